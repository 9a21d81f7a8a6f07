#pragma once

#include <array>
#include <optional>
#include <unordered_map>
#include <vector>

#include "libmatching/error_model.h"
#include "util/interner.h"

namespace libmatching::detail {

/// A key for an edge that is the same from either end.
inline std::uint64_t key_of_ends(NodeId u, NodeId v) {
    return std::uint64_t{std::min(u, v)} << 32 | std::max(u, v);
}

/// Stands for a set of ids, such that the XOR of two stands for the sum of their sets.
inline std::uint64_t fingerprint(Span<const std::uint32_t> ids) {
    std::uint64_t sum = 0;
    for (const std::uint32_t id : ids) sum ^= scrambled(std::uint64_t{id} + 1);
    return sum;
}

/// The edges that a model's errors flip, and the search for the likeliest of them that add up to a hyperedge.
class KnownEdges {
  public:
    /// An edge with one set of observables.
    struct Kind {
        Symptom symptom;            ///< Its detectors ascend.
        std::uint64_t observables;  ///< Their fingerprint.
        double probability;
        bool usable = true;
    };

    struct Split {
        std::vector<Symptom> pieces;
        bool is_exact;  ///< Whether each piece is a known edge, with its observables.
    };

    /// `edge` has ascending detectors, as has `hyperedge` below.
    void add(const Symptom& edge, double probability);
    std::vector<Kind>& kinds() { return kinds_; }

    /// The known boundary edges that add up to `edge`, if there are two.
    std::optional<std::array<Symptom, 2>> halves(const Kind& edge) const;

    /// Uses as few new edges as it can, and then the likeliest known ones.
    Split split(const Symptom& hyperedge) const;

  private:
    class Search;

    Span<const std::uint32_t> between(NodeId u, NodeId v) const;

    std::vector<Kind> kinds_;
    Interner keys_;  ///< Of `kinds_`.
    std::unordered_map<std::uint64_t, std::vector<std::uint32_t>> kinds_of_ends_;
    std::vector<std::uint32_t> key_;
};

}  // namespace libmatching::detail
