#pragma once

#include <algorithm>
#include <vector>

#include "search/bits.h"
#include "search/duals.h"
#include "search/links.h"
#include "search/row_cache.h"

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
          duals_(duals),
          links_(duals),
          fired_(graph.topology.num_nodes()),
          defect_at_(graph.topology.num_nodes()) {}

    /// Starts a shot. `nodes` must stay valid until `end`.
    void begin(Span<const NodeId> nodes) {
        if (scans_.size() <= nodes.size()) scans_.resize(2 * nodes.size() + 1);
        nodes_ = nodes;
        for (DefectId u = 1; u <= nodes.size(); ++u) {
            fired_[nodes[u - 1]] = 1;
            defect_at_[nodes[u - 1]] = u;
        }
    }

    void end() {
        for (const NodeId node : nodes_) fired_[node] = 0;
    }

    /// Gives `u` half the distance to its nearest defect as a dual, or all that to the boundary if that is
    /// less. Returns the pair to whichever it was; an empty one if the row's first block has neither.
    Pair nearest(DefectId u, Distance& dual) {
        const NodeId node = nodes_[u - 1];
        const RowBlock& head = *rows_.row(node, 0, filler_);
        const Distance exit = rows_.exits().distances[node];
        const std::uint32_t hits = hits_in(head, node);
        const std::uint32_t entry = lowest_bit(hits | 1U << RowBlock::kSize);
        const Distance distance = head.distances[entry];
        scans_[u] = {distance, 0, hits};
        // The end of a short row has offset 0, and so finds `u` itself.
        const DefectId found = pick(hits != 0, defect_at_[node + head.offsets[entry % RowBlock::kSize]], u);
        dual = std::min(distance / 2, exit);
        const DefectId v = pick(dual == exit, kBoundaryDefect, found);
        dual = pick(distance == kInfinite && exit == kInfinite, Distance{0}, dual);
        return {u, v, route(u, v, entry)};
    }

    /// Call before the first `wake` of a shot.
    void prepare_to_grow() { links_.reset(nodes_.size()); }

    void wake(DefectId u) {
        if (scans_[u].blocks == 0) scan_block(u);
        schedule(u);
    }

    void halt(DefectId u) { links_.halt(u); }

    Finding fire(const Event& event) {
        if (!links_.is_current(event)) return {};
        const DefectId u = event.subject;
        if (event.detail == kReachesBoundary) {
            if (duals_.value(u) == to_boundary(u)) return {Finding::kTight, {u, kBoundaryDefect, 0}};
        } else if (event.detail == kMustScan) {
            if (scans_[u].blocks == rows_.max_blocks()) return {Finding::kOutOfReach, {u, u, 0}};
            scan_block(u);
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
            for (NodeId node = nodes_[pair.from + pair.to - 1]; node != topology.boundary();) {
                visit(rows_.exits().first_edges[node]);
                node = topology.other_end(rows_.exits().first_edges[node], node);
            }
            return;
        }
        const NodeId source = nodes_[pick(((pair.route & 1) != 0) == (pair.from > pair.to), pair.from, pair.to) - 1];
        std::uint32_t entry = pair.route >> 1;
        const RowBlock* row = rows_.row(source, entry / RowBlock::kSize, filler_);
        while (true) {
            const RowBlock::Step step = row[entry / RowBlock::kSize].steps[entry % RowBlock::kSize];
            entry = step.from;
            if (entry == RowBlock::kOwnNode) return visit(topology.arcs(source)[step.rank].edge);
            const NodeId node = source + row[entry / RowBlock::kSize].offsets[entry % RowBlock::kSize];
            visit(topology.arcs(node)[step.rank].edge);
        }
    }

  private:
    enum Detail : std::uint8_t { kReachesBoundary, kMustScan };

    /// How far a defect has looked.
    struct Scan {
        Distance distance;     ///< Every defect nearer than this is linked to it.
        std::uint32_t blocks;  ///< How many blocks of its row it has linked.
        std::uint32_t head_hits;
    };

    /// A route is an entry in the row of `u`, and whether `u` is the larger of the two ids.
    static std::uint32_t route(DefectId u, DefectId v, std::uint32_t entry) {
        return entry << 1 | static_cast<std::uint32_t>(u > v);
    }

    /// One bit for each entry of the block that is a defect.
    std::uint32_t hits_in(const RowBlock& block, NodeId node) const {
        const std::uint8_t* fired = &fired_[node];
        std::uint32_t low = 0;
        std::uint32_t high = 0;
        for (int i = 7; i >= 0; --i) {
            low = 2 * low + fired[block.offsets[i]];
            high = 2 * high + fired[block.offsets[i + 8]];
        }
        return high << 8 | low;
    }

    Distance to_boundary(DefectId u) const { return rows_.exits().distances[nodes_[u - 1]]; }

    void scan_block(DefectId u) {
        Scan& scan = scans_[u];
        const NodeId node = nodes_[u - 1];
        const std::uint32_t index = scan.blocks++;
        const RowBlock& block = rows_.row(node, index, filler_)[index];
        links_.reserve(RowBlock::kSize);
        for (std::uint32_t hits = index == 0 ? scan.head_hits : hits_in(block, node); hits != 0; hits &= hits - 1) {
            const std::uint32_t i = lowest_bit(hits);
            const DefectId v = defect_at_[node + block.offsets[i]];
            if (v == u) break;
            const Distance distance = block.distances[i];
            links_.add_if(distance >= scans_[v].distance, u, v, distance, route(u, v, index * RowBlock::kSize + i));
        }
        scan.distance = block.distances[RowBlock::kSize];
    }

    void schedule(DefectId u) {
        const Distance dual = duals_.value(u);
        Links::Soonest soonest{event_key(scans_[u].distance / 2 - dual, kSearchesOn), kMustScan};
        soonest.consider(event_key(to_boundary(u) - dual, kAugments), kReachesBoundary);
        links_.schedule(u, soonest);
    }

    const FrozenGraph& graph_;
    const RowCache& rows_;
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
