#pragma once

#include <array>
#include <optional>
#include <vector>

#include "model/errors/piece_list.h"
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

    /// `edge` has ascending detectors, as have the hyperedges below.
    void add(const Symptom& edge, double probability);
    /// Must come after the last `add`, and before the methods below.
    void finish(std::size_t num_detectors);

    std::vector<Kind>& kinds() { return kinds_; }

    /// The known boundary edges that add up to `edge`, if there are two.
    std::optional<std::array<Symptom, 2>> halves(const Kind& edge) const;

    /// Whether a kind with these ends is not usable.
    bool has_unusable(const Symptom& edge) const;

    /// Fills `pieces` with as few new edges as it can, and then the likeliest known ones. Returns whether each is a
    /// known edge, with its observables.
    bool decompose(Span<const NodeId> detectors, Span<const FaultId> observables, PieceList& pieces) const;

  private:
    class Search;

    /// A kind, as its lower end lists it.
    struct Entry {
        NodeId other_end;
        std::uint32_t kind;
        double cost;
    };

    /// `u` is the lower end.
    Span<const Entry> between(NodeId u, NodeId v) const;

    std::vector<Kind> kinds_;
    Interner keys_;          ///< Of `kinds_`.
    Jagged<Entry> entries_;  ///< By detector, ascending by the other end.
    std::vector<std::uint32_t> key_;
};

}  // namespace libmatching::detail
