#pragma once

#include "model/errors/program.h"

namespace libmatching::detail {

inline bool is_edge(const Symptom& piece) {
    return piece.detectors.size() == 1 || piece.detectors.size() == 2;
}

inline NodeId second_end(const Symptom& edge) {
    return edge.detectors.size() == 2 ? edge.detectors[1] : kBoundary;
}

/// Sets `sum` to what the pieces flip together, sorted.
void add_up(Span<const Symptom> pieces, Symptom& sum);

/// By instruction: whether it is an error that is in normal form as written, and all of whose pieces are edges.
std::vector<std::uint8_t> find_plain_edges(const ModelProgram& program);

/// Wraps `visit`, which must outlast the result, so that it gets errors with nothing idle in them:
///
/// - Errors that never happen, or flip nothing, are skipped.
/// - An error that flips no detector is one piece.
/// - In any other, each piece flips detectors, and no two the same ones. The observables of the pieces that went
///   are handed to the first edge.
ErrorVisitor normalising(const ErrorVisitor& visit);

}  // namespace libmatching::detail
