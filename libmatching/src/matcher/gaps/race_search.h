#pragma once

#include <array>
#include <vector>

#include "matcher/gaps/sides.h"
#include "matcher/graph/changed_weights.h"
#include "matcher/search/duals.h"

namespace libmatching::detail {

/// Finds tight pairs for two trees that grow from the two sides until they touch.
///
/// No tree ends before that, so an outer defect stays outer, and the time at which its disc will cover a node is
/// known for good. The search is then Dijkstra's, on those times, with a source added for each defect that turns
/// outer. The sides' own times are known beforehand, so only the nodes that a defect gets to sooner are visited.
///
/// Invariants: a node's time is that of a real path from its owner. Each node whose time is up to now has passed it
/// on to its neighbours. A node strictly within an idle disc is held by the defect that reaches furthest past it.
class RaceSearch {
  public:
    static constexpr bool kNeedsJoins = false;

    /// Defects past those at `nodes` are at a side: the two roots, and then the partners that stand in for the
    /// boundary.
    struct Start {
        Span<const NodeId> nodes;
        const Distance* lengths;
        Distance shortest_edge;                          ///< Or less.
        Span<const Span<const Shortening>> shortenings;  ///< Where the lengths are below those of the `Sides`.
        std::uint32_t bit;                               ///< Of the fault id, in the masks of the sides.
        std::size_t num_nodes;                           ///< In the component that the race is in.
        Distance width;  ///< The roots are no further apart than this. It must be even and finite.
    };

    RaceSearch(const Topology& topology, const SideMasks& masks, Duals& duals);

    /// Must come before the first race, and again whenever the sides change.
    void set_sides(const Sides& sides);
    void begin(const Start& start);
    std::size_t num_visited() const { return claimed_.size() + holds_.size(); }

    void wake(DefectId u);
    void halt(DefectId u);
    Finding fire(const Event& event);
    void resume(const Event& /*event*/) {}

  private:
    /// In place of a root, in a cell that still has its side's time.
    static constexpr DefectId kNearestSide = 0;
    static constexpr std::size_t kNumBuckets = 64;
    /// An event's detail is one of these, or else the other defect of a pair of outer ones.
    enum Detail : std::uint32_t { kReachesIdle = kFirstMatcherDetail - 2, kScansBucket };

    struct Cell {
        Distance time;
        DefectId owner;
        std::uint32_t hold;  ///< Index into `holds_`; 0 for none.
    };
    /// A node within a defect's disc. It counts while the defect is idle, until that covers its disc anew.
    struct Hold {
        Distance distance;  ///< From the defect.
        NodeId node;
        DefectId defect;
    };
    /// The soonest meeting that is scheduled for a defect: if it is idle, with any outer one; if it is outer, with
    /// the blossom of `other`.
    struct Meeting {
        Distance time;
        DefectId other;
        std::uint32_t first_hold;  ///< Earlier holds of the defect have lapsed.
    };
    struct Queued {
        Distance time;
        NodeId node;
    };

    DefectId root(std::uint64_t sides) const { return first_root_ + static_cast<DefectId>(sides >> start_.bit & 1); }
    DefectId owner_of(NodeId node) const {
        return cells_[node].owner != kNearestSide ? cells_[node].owner : root(sides_->nearest(node));
    }
    bool joins_roots(std::uint32_t group, std::uint32_t other) const {
        const std::uint32_t first = duals_.of[first_root_].group;
        const std::uint32_t second = duals_.of[first_root_ + 1].group;
        return (group == first && other == second) || (group == second && other == first);
    }
    bool is_current(std::uint32_t hold) const {
        const DefectId defect = holds_[hold].defect;
        return hold >= meetings_[defect].first_hold && duals_.of[defect].rate == 0;
    }

    /// How far the disc reaches past the node.
    Distance overhang(const Hold& hold) const { return duals_.of[hold.defect].base - hold.distance; }

    void start_roots();
    void hold(NodeId node, DefectId defect, Distance distance);
    void spread_holds(std::size_t first);
    void reach_idle(DefectId outer, Distance time, const Hold& hold);
    void meet(DefectId u, DefectId v, Distance sum_of_times);
    void claim(NodeId node, DefectId owner, Distance time);
    void relax(NodeId from, DefectId owner, Distance time, const Arc& arc);
    void scan_bucket(std::size_t bucket);

    const Topology& topology_;
    const SideMasks& masks_;
    Duals& duals_;
    const Sides* sides_ = nullptr;
    std::vector<Cell> cells_;  ///< By node. Between races, each has its side's time.

    // These last for one race.
    Start start_{};
    DefectId first_root_ = 0;
    unsigned num_roots_awake_ = 0;
    DefectId last_to_reach_ = 0;  ///< The outer defect of the latest pair with an idle one.
    Distance end_ = 0;            ///< The roots themselves touch then, so nothing later matters.
    std::vector<NodeId> claimed_;
    std::vector<const Arc*> picked_;
    std::vector<Hold> holds_;
    std::vector<Meeting> meetings_;  ///< By defect.
    /// The nodes to scan, by time. Order within a bucket is free, as a node that improves is scanned again.
    std::array<std::vector<Queued>, kNumBuckets> buckets_;
    std::uint64_t used_buckets_ = 0;  ///< A bit for each that has an event to scan it.
    unsigned bucket_shift_ = 0;
};

}  // namespace libmatching::detail
