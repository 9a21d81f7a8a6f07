#pragma once

#include <optional>
#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "matcher/search/duals.h"
#include "util/bits.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Finds tight pairs by searching the graph itself, with any edge lengths and nothing cached.
///
/// Each defect holds the nodes within its dual's distance, and a pair is tight when an edge between their
/// regions is covered from its two ends. A node is held by one defect, so the work is bounded by the part of
/// the graph that is covered, however many defects share it.
///
/// Invariant: a node strictly within some defect's dual is held by the defect that reaches furthest past it.
/// A shrinking defect gives up nodes lazily: a claim counts only while its distance is within the dual.
class LiveSearch {
  public:
    /// Regions cannot see past an inner defect, so the matcher must `join` its two neighbours in the tree
    /// when its dual reaches zero.
    static constexpr bool kNeedsJoins = true;
    static constexpr int kAscentRounds = 3;

    LiveSearch(const Topology& topology, Duals& duals);

    /// Starts a shot, with each defect holding just its own node. `lengths` must outlast the shot.
    void begin(Span<const NodeId> nodes, const Distance* lengths);

    /// Suggests the largest dual that needs no search: half an edge to a defect, or all of any other edge.
    /// The pair is along that edge, and empty if it leads to no defect or boundary.
    template <class Suggest>
    void suggest_starts(Suggest suggest) {
        contacts_.emplace_back();  // So that each is numbered as its defect.
        for (DefectId u = 1; u < claims_.size(); ++u) {
            const Span<const Arc> arcs = topology_.arcs(claims_[u].node);
            Soonest nearest;
            for (std::uint32_t i = 0; i < arcs.size(); ++i) {
                const bool shared = cells_[arcs[i].to].owner != kBoundaryDefect;
                nearest.consider(lengths_[arcs[i].edge] >> static_cast<int>(shared), i);
            }
            if (is_far(nearest.key)) {
                contacts_.emplace_back();
                suggest(u, 0, u, 0);
                continue;
            }
            const Arc& arc = arcs[nearest.detail];
            const Cell& cell = cells_[arc.to];
            contacts_.push_back({{u, cell.claim}, arc.edge});
            suggest(u, nearest.key, pick(cell.distance == 0, cell.owner, u), kContactRoute | u);
        }
    }

    void prepare_to_grow() {}

    /// How far the dual of `u` can rise while no other changes. It must come before any tree.
    Ascent ascend(DefectId u);

    /// Claims the nodes under duals that another search has grown. Arcs must be sorted by the shot's lengths.
    void cover(Distance shortest_edge);

    /// After `cover`: how far the duals of one or two single defects can rise together while no other changes. It costs
    /// a fraction of what the events for the same nodes would.
    Ascent flood(Span<const DefectId> roots);

    void wake(DefectId u);
    void halt(DefectId u);
    Finding fire(const Event& event);
    void resume(const Event& event);

    /// The pair from the end of `a` to the end of `b`, which start at the same defect.
    Pair join(const Pair& a, const Pair& b) {
        joins_.push_back({a, b, false});
        return {a.to, b.to, kJoinRoute | static_cast<std::uint32_t>(joins_.size() - 1)};
    }

    // These serve a matcher that resumes. Every length must then be above zero.

    /// A defect, and how far its dual reaches past a node. That is 0 if no region has the node inside it.
    struct Cover {
        DefectId defect;
        Distance overhang;
    };
    Cover cover_of(NodeId node) const { return {cells_[node].owner, std::max<Distance>(overhang(cells_[node]), 0)}; }
    /// `kBoundaryDefect` if there is none.
    DefectId defect_at(NodeId node) const { return cells_[node].distance == 0 ? cells_[node].owner : kBoundaryDefect; }
    /// The boundary's, for a spare.
    NodeId node_of(DefectId u) const { return claims_[u].node; }
    std::size_t num_claims() const { return claims_.size(); }

    /// Adds a defect that is on no node. It must come before any region has grown.
    void add_spare() { claims_.push_back({kNever, topology_.boundary(), kNoClaim, 0, kNoClaim, 0}); }
    /// Puts a spare on a node that no region has inside it.
    void place(DefectId u, NodeId node);
    /// Makes a spare of a defect whose dual is zero.
    void remove(DefectId u);
    /// Begins to record the changes, which `undo` takes back.
    void mark();
    void undo();

    static bool owns(const Pair& pair) { return pair.route >= kContactRoute; }

    /// Visits the edges of a pair that this search found, or leaves them for `finish_traces` if it is a join.
    template <class Visit>
    void trace(const Pair& pair, Visit&& visit) {
        if (pair.route >= kJoinRoute) {
            joins_[pair.route - kJoinRoute].pending ^= true;
            return;
        }
        const Contact& contact = contacts_[pair.route - kContactRoute];
        visit(contact.edge);
        for (ClaimId id : contact.claims) {
            for (; claims_[id].parent != kNoClaim; id = claims_[id].parent) visit(claims_[id].edge);
        }
    }

    /// Hands the halves of traced joins to `trace_pair`. Going newest first handles each join once, however
    /// they nest.
    template <class TracePair>
    void finish_traces(TracePair&& trace_pair) {
        for (auto join = joins_.rbegin(); join != joins_.rend(); ++join) {
            if (!std::exchange(join->pending, false)) continue;
            trace_pair(join->first);
            trace_pair(join->second);
        }
    }

  private:
    /// Claim `u` is defect `u`'s on its own node. Claim 0 is the boundary's, and also ends lists.
    using ClaimId = std::uint32_t;
    static constexpr ClaimId kNoClaim = 0;
    static constexpr std::uint32_t kContactRoute = kFirstLiveRoute;
    static constexpr std::uint32_t kJoinRoute = 1U << 31;
    /// A hub has one event for each run of this many arcs, so that no event rescans them all.
    static constexpr std::uint32_t kArcsPerRun = 32;
    /// An ascent that needs more is left to a tree, which claims nodes in order.
    static constexpr std::uint32_t kClaimsPerAscent = 12;
    /// A search with more claims is a flood, which will go on to nodes whose arcs are not in the cache.
    static constexpr std::size_t kClaimsInCache = 4096;
    /// In place of an event: the arc stays within one blossom's regions for as long as it grows.
    static constexpr EventKey kInside = kNever + 1;

    /// A defect's arrival at a node. Claims outlive their hold on the node, since paths run through them.
    struct Claim {
        EventKey due;  ///< The key of its current event. Ignored at a hub, which has several.
        NodeId node;
        ClaimId parent;  ///< The claim it was reached from, along `edge`.
        EdgeId edge;
        ClaimId next;        ///< In the list of its defect's claims.
        std::uint32_t open;  ///< Its arcs that are not `kInside`. Ignored at a hub.
    };
    /// Who last claimed a node. An unclaimed node is the boundary's, at an infinite distance.
    struct Cell {
        Distance distance = kInfinite;
        DefectId owner = kBoundaryDefect;
        ClaimId claim = kNoClaim;
    };
    struct Flooded {
        Distance key;  ///< The time at which the claim will count.
        ClaimId claim;
    };
    /// An edge where two regions met.
    struct Contact {
        std::array<ClaimId, 2> claims;
        EdgeId edge;
    };
    struct Join {
        Pair first;
        Pair second;
        bool pending;
    };

    /// What there was at the last `mark`.
    struct Journal {
        bool is_on = false;
        std::size_t num_claims = 0, num_contacts = 0, num_joins = 0;
        std::vector<std::pair<NodeId, Cell>> cells;
        std::vector<std::pair<ClaimId, Claim>> claims;
    };

    /// Each must come before the change.
    void record_cell(NodeId node) { journal_.cells.emplace_back(node, cells_[node]); }
    void record_claim(ClaimId id) { journal_.claims.emplace_back(id, claims_[id]); }
    void record_region(DefectId u);

    /// How far the owner's dual reaches past a node; negative if the claim has lapsed.
    Distance overhang(const Cell& cell) const { return duals_.value(cell.owner) - cell.distance; }

    /// When the region that holds a cell, which must be growing, will have covered an arc from it.
    Distance arrival(const Cell& cell, const Arc& arc) const {
        return cell.distance + lengths_[arc.edge] - duals_.of[cell.owner].base;
    }

    std::uint32_t contact_route(ClaimId a, EdgeId edge, ClaimId b) {
        contacts_.push_back({{a, b}, edge});
        return kContactRoute | static_cast<std::uint32_t>(contacts_.size() - 1);
    }

    std::optional<Ascent> ascend_past_nodes(DefectId u);
    EventKey next_along(std::uint32_t group, Distance arrival, const Cell& target) const;
    static std::uint32_t whole_run(std::size_t degree, std::uint32_t first);
    void schedule_run(ClaimId id, std::uint32_t first, std::uint32_t open);
    void reschedule(const Event& event);
    void schedule(ClaimId id);
    ClaimId claim(ClaimId parent, const Arc& arc);
    void claim_ties(ClaimId parent, Span<const Arc> arcs, std::uint32_t rank);

    const Topology& topology_;
    Duals& duals_;

    // These last for one shot.
    const Distance* lengths_ = nullptr;
    std::vector<Cell> cells_;  ///< By node.
    std::vector<Claim> claims_;
    std::vector<Contact> contacts_;
    std::vector<Join> joins_;
    MostlySortedQueue<Flooded> flood_;
    Journal journal_;
};

}  // namespace libmatching::detail
