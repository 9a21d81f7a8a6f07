#pragma once

#include <vector>

#include "model/errors/piece_list.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// How each of many hyperedges decomposes into edges, with no allocation for each.
class DecompositionList {
  public:
    std::size_t size() const { return is_exact_.size(); }

    void push_back(Span<const Symptom> pieces, bool is_exact) {
        for (const Symptom& piece : pieces) {
            detectors_.push_back(piece.detectors);
            observables_.push_back(piece.observables);
        }
        starts_.push_back(static_cast<std::uint32_t>(detectors_.size()));
        is_exact_.push_back(is_exact);
    }

    /// Whether each piece is a known edge, with its observables.
    bool is_exact(std::size_t index) const { return is_exact_[index] != 0; }

    void append_to(PieceList& pieces, std::size_t index) const {
        for (std::uint32_t i = starts_[index]; i < starts_[index + 1]; ++i) pieces.add(detectors_[i], observables_[i]);
    }

    /// Calls `visit(detectors, place)` for each piece of each decomposition, with its place in that decomposition.
    template <class Visit>
    void for_each_piece(Visit visit) const {
        for (std::size_t index = 0; index < size(); ++index) {
            for (std::uint32_t i = starts_[index]; i < starts_[index + 1]; ++i)
                visit(detectors_[i], i - starts_[index]);
        }
    }

  private:
    std::vector<std::uint32_t> starts_{0};  ///< By decomposition: the number of its first piece.
    std::vector<std::uint8_t> is_exact_;
    Jagged<NodeId> detectors_;  ///< By piece, as is the next.
    Jagged<FaultId> observables_;
};

}  // namespace libmatching::detail
