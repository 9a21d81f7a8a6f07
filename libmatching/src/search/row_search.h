#pragma once

#include <algorithm>
#include <vector>

#include "search/duals.h"
#include "search/links.h"
#include "search/row_cache.h"
#include "util/bits.h"

namespace libmatching::detail {

/// Finds tight pairs by scanning cached rows for other defects.
///
/// Invariant: a defect's dual is at most half the distance it has scanned, and at most its distance to the
/// boundary. A pair that neither end has seen is then at least the sum of their duals apart.
class RowSearch {
  public:
    static constexpr bool kNeedsJoins = false;

    RowSearch(const FrozenGraph& graph, const RowCache& rows, Duals& duals)
        : graph_(graph),
          rows_(rows),
          summaries_(rows.summaries()),
          duals_(duals),
          links_(duals),
          fired_(graph.topology.num_nodes()),
          defect_at_(graph.topology.num_nodes()) {}

    /// Starts a shot. `nodes` must stay valid while its pairs are traced.
    void begin(Span<const NodeId> nodes) {
        if (scans_.size() <= nodes.size()) scans_.resize(2 * nodes.size() + 1);
        nodes_ = nodes;
        std::uint8_t* const fired = fired_.data();
        DefectId* const defect_at = defect_at_.data();
        DefectId u = 0;
        for (const NodeId node : nodes) {
            fired[node] = 1;
            defect_at[node] = ++u;
        }
        if (fired_.size() <= kNodesInCache) return;
        // These loops are short enough to have many misses in flight at once, which the greedy start's is not.
        for (const NodeId node : nodes) prefetch(summaries_ + node);
        for (const NodeId node : nodes) {
            const RowBlock* const head = summaries_[node].head.load(std::memory_order_relaxed);
            if (head == nullptr) continue;
            prefetch(head->offsets.data());
            prefetch(head->distances.data());
        }
    }

    void end() {
        std::uint8_t* const fired = fired_.data();
        for (const NodeId node : nodes_) fired[node] = 0;
    }

    /// Suggests half the distance to the nearest defect, or all that to the boundary if that is less, and the
    /// pair to whichever it was. The pair is empty if the row's first block has neither.
    template <class Suggest>
    void suggest_starts(Suggest suggest) {
        // Members would be read again after each atomic load.
        const RowCache::Summary* const summaries = summaries_;
        const std::uint8_t* const fired = fired_.data();
        const DefectId* const defect_at = defect_at_.data();
        Scan* scan = scans_.data();
        DefectId u = 0;
        for (const std::size_t node : nodes_) {
            const RowBlock* head = summaries[node].head.load(std::memory_order_acquire);
            if (head == nullptr) head = &rows_.block(static_cast<NodeId>(node), 0, filler_);
            const std::uint32_t hits = hits_in(*head, fired + node);
            const std::size_t entry = first_hit(hits);
            *++scan = {head->distances[entry], head, hits, 0};
            const DefectId found = defect_at[node + head->offsets[entry]];  // With no hit, the defect itself.
            const Distance half = head->distances[entry] >> 1;
            const Distance exit = summaries[node].exit;
            const bool to_defect = half < exit;
            const Distance dual = to_defect ? half : exit;
            ++u;
            suggest(u, is_far(dual) ? 0 : dual, pick(to_defect, found, kBoundaryDefect),
                    route(u, static_cast<std::uint32_t>(entry)));
        }
    }

    void prepare_to_grow() { links_.reset(nodes_.size()); }

    void wake(DefectId u) { schedule(u); }

    void halt(DefectId u) { links_.halt(u); }

    Finding fire(const Event& event) {
        if (!links_.is_current(event)) return {};
        const DefectId u = event.subject;
        if (event.detail == kReachesBoundary) {
            if (duals_.value(u) == to_boundary(u)) return {Finding::kTight, {u, kBoundaryDefect, 0}};
        } else if (event.detail == kMustScan) {
            if (scans_[u].hits == 0 && !open_next_block(u)) return {Finding::kOutOfReach, {u, u, 0}};
        } else if (const Finding finding = links_.check(event); finding.kind == Finding::kTight) {
            return finding;
        }
        schedule(u);
        return {};
    }

    void resume(const Event& event) {
        if (duals_.of[event.subject].rate > 0) schedule(event.subject);
    }

    /// Visits the edges of the path of a pair that this search found.
    template <class Visit>
    void trace(const Pair& pair, Visit&& visit) {
        const Topology& topology = graph_.topology;
        if (pair.from == kBoundaryDefect || pair.to == kBoundaryDefect) {
            for (NodeId node = node_of(pair.from + pair.to); node != topology.boundary();) {
                visit(rows_.exits().first_edges[node]);
                node = topology.other_end(rows_.exits().first_edges[node], node);
            }
            return;
        }
        const NodeId source = node_of(pair.route / RowBlock::kMaxEntries);
        // Each step names the entry before it, and leaves from that entry's node.
        RowBlock::Step step =
            block_with(source, pair.route % RowBlock::kMaxEntries).steps[pair.route % RowBlock::kSize];
        while (step.from != RowBlock::kOwnNode) {
            const RowBlock& block = block_with(source, step.from);
            visit(topology.arcs(source + block.offsets[step.from % RowBlock::kSize])[step.rank].edge);
            step = block.steps[step.from % RowBlock::kSize];
        }
        visit(topology.arcs(source)[step.rank].edge);
    }

  private:
    enum Detail : std::uint8_t { kReachesBoundary, kMustScan };

    /// Up to about this many nodes, the arrays by node stay in a core's own cache.
    static constexpr std::size_t kNodesInCache = 1 << 11;

    /// How far a defect has looked.
    struct Scan {
        Distance distance;  ///< Every defect nearer than this is linked to it.
        const RowBlock* block;
        std::uint32_t hits;   ///< The entries of `block` that are defects, and are still to be linked.
        std::uint32_t index;  ///< Of `block` in the row.
    };

    NodeId node_of(DefectId u) const { return nodes_[std::size_t{u} - 1]; }

    /// A route is an entry in the row of a defect.
    static std::uint32_t route(DefectId u, std::uint32_t entry) { return u * RowBlock::kMaxEntries + entry; }

    /// One bit for each entry of the block that is a defect. `fired` points at the row's own node.
    /// Plain loads, since vector gathers are microcoded on many processors, and were measured slower.
    static std::uint32_t hits_in(const RowBlock& block, const std::uint8_t* fired) {
        std::uint32_t low = 0;
        std::uint32_t high = 0;
        for (int i = 7; i >= 0; --i) {
            low = 2 * low + fired[block.offsets[i]];
            high = 2 * high + fired[block.offsets[i + 8]];
        }
        return high << 8 | low;
    }

    Distance to_boundary(DefectId u) const { return summaries_[node_of(u)].exit; }

    const RowBlock& block_with(NodeId node, std::uint32_t entry) {
        return rows_.block(node, entry / RowBlock::kSize, filler_);
    }

    bool open_next_block(DefectId u) {
        const std::uint32_t index = scans_[u].index + 1;
        if (index == rows_.max_blocks()) return false;
        const RowBlock& block = rows_.block(node_of(u), index, filler_);
        const std::uint32_t hits = hits_in(block, &fired_[node_of(u)]);
        scans_[u] = {block.distances[first_hit(hits)], &block, hits, index};
        return true;
    }

    static std::uint32_t first_hit(std::uint32_t hits) { return lowest_bit(hits | 1U << RowBlock::kSize); }

    /// Finds the next event of growing `u`. It links only the defects that `u` must know of before then,
    /// which keeps the lists short.
    void schedule(DefectId u) {
        const Distance base = duals_.of[u].base;
        Soonest soonest{event_key(to_boundary(u) - base, kAugments), kReachesBoundary};
        links_.consider_all(u, soonest);
        Scan& scan = scans_[u];
        links_.reserve(RowBlock::kSize);
        const DefectId* const defect_at = &defect_at_[node_of(u)];
        const RowBlock& block = *scan.block;
        std::uint32_t hits = scan.hits;
        Distance distance = scan.distance;
        while (hits != 0 && event_key((distance >> 1) - base, kAugments) < soonest.key) {
            const std::uint32_t i = lowest_bit(hits);
            const DefectId v = defect_at[block.offsets[i]];
            // The other end has linked the pair already if it has scanned further.
            links_.add_if((v != u) & (distance >= scans_[v].distance), u, v, distance,
                          route(u, scan.index * RowBlock::kSize + i), soonest);
            hits &= hits - 1;
            distance = block.distances[first_hit(hits)];
        }
        scan.hits = hits;
        scan.distance = distance;
        soonest.consider(event_key((scan.distance >> 1) - base, kSearchesOn), kMustScan);
        links_.schedule(u, soonest);
    }

    const FrozenGraph& graph_;
    const RowCache& rows_;
    const RowCache::Summary* summaries_;
    Duals& duals_;
    RowFiller filler_;

    // These last for one shot.
    Links links_;
    Span<const NodeId> nodes_;
    std::vector<std::uint8_t> fired_;  ///< By node.
    std::vector<DefectId> defect_at_;  ///< By node. Stale where nothing fired.
    std::vector<Scan> scans_;          ///< By defect.
};

}  // namespace libmatching::detail
