#pragma once

#include <algorithm>
#include <array>

#include "decoders/regions/region.h"

namespace libmatching::detail {

/// The search for one observable's region. The rim is the detectors that some error flips alone; the interior, the
/// others.
class RegionSearch {
  public:
    RegionSearch(const WholeErrors& errors, FaultId observable);
    std::optional<Region> run();

  private:
    /// An error that flips two detectors.
    struct Edge {
        NodeId u;
        NodeId v;
        std::uint8_t flips;
    };

    /// Sets of parities, as bits.
    static constexpr std::uint8_t kEven = 1;
    static constexpr std::uint8_t kOdd = 2;
    static constexpr std::uint8_t kBoth = kEven | kOdd;

    // region_start.cpp has the first guess.
    void take_logical_paths();
    template <class Visit>
    void for_each_remainder(Visit visit) const;
    template <class Visit>
    void for_each_arc_to_the_rim(Visit visit) const;

    // region_vote.cpp mends it.
    bool mend();
    double interior_share() const;
    bool vote();
    void restore_corners(Span<const std::uint8_t> before_vote);
    void drop_detours();
    std::array<double, 2> chances_of_edges(NodeId node, bool to_interior) const;
    std::uint32_t usual_near(NodeId centre, Span<const std::uint32_t> lengths) const;
    std::vector<std::uint32_t> shortest_logical_paths(Span<const std::uint8_t> flips) const;

    // region.cpp has the rest.
    void set_inside(NodeId node, bool is_inside);
    std::vector<std::uint8_t> flips_times(Span<const NodeId> factors) const;
    bool needs_own_graph() const;
    double open_share() const;
    double ambiguous_share(Span<const NodeId> factors) const;
    bool find_factors(std::vector<NodeId>& factors) const;

    double chance(std::uint32_t error) const {
        return std::min(errors_.probabilities[error], 1 - errors_.probabilities[error]);
    }
    /// `node` itself, unless the error flips just one other detector.
    NodeId other_end(std::uint32_t error, NodeId node) const {
        const Span<const NodeId> ends = errors_.detectors[error];
        return ends.size() == 2 ? ends[0] ^ ends[1] ^ node : node;
    }
    /// The XOR of an error's detectors that are inside.
    NodeId sum_inside(std::uint32_t error) const {
        NodeId sum = 0;
        for (const NodeId node : errors_.detectors[error]) sum ^= is_inside_[node] != 0 ? node : 0;
        return sum;
    }
    std::size_t num_lone(std::uint32_t error) const {
        const Span<const NodeId> nodes = errors_.detectors[error];
        return std::count_if(nodes.begin(), nodes.end(), [&](NodeId node) { return is_lone_[node] != 0; });
    }

    const WholeErrors& errors_;
    std::vector<std::uint8_t> flips_;  ///< By error: whether it flips the observable.
    std::vector<Edge> edges_;
    std::vector<std::uint8_t> to_boundary_;  ///< By detector: the parities of the errors that flip it alone.
    std::vector<std::uint8_t> is_lone_;      ///< By detector: whether it is in the interior, but has no edge there.
    std::vector<std::uint8_t> is_inside_;    ///< By detector.
    std::vector<std::uint32_t> num_inside_;  ///< By error: how many of its detectors are.
};

}  // namespace libmatching::detail
