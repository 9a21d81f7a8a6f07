#pragma once

#include <algorithm>
#include <vector>

#include "matcher/search/duals.h"
#include "matcher/search/links.h"
#include "matcher/search/path_masks.h"
#include "matcher/search/row_cache.h"
#include "util/bits.h"

namespace libmatching::detail {

/// Finds tight pairs by scanning cached rows for other defects.
///
/// Invariant: a defect's dual is at most half the distance it has scanned, and at most its distance to the
/// boundary. A pair that neither end has seen is then at least the sum of their duals apart.
class RowSearch {
  public:
    static constexpr bool kNeedsJoins = false;
    /// After these, most of the defects that are still unmatched need a blossom.
    static constexpr int kAscentRounds = 3;

    RowSearch(const FrozenGraph& graph, const RowCache& rows, Duals& duals)
        : graph_(graph), rows_(rows), duals_(duals), path_masks_(graph), links_(duals) {}

    /// Starts one or more shots, each on a copy of the graph. A defect's place is its node, plus the number of nodes
    /// for each copy before its own. Both lists must stay valid while pairs are traced.
    void begin(Span<const NodeId> nodes, const std::uint32_t* places, std::size_t num_copies) {
        make_room(nodes.size(), num_copies * graph_.topology.num_nodes());
        nodes_ = nodes;
        places_ = places;
        // Members would be read again after each store of a byte.
        std::uint8_t* const fired = fired_.data();
        DefectId* const defect_at = defect_at_.data();
        Scan* const scans = scans_.data();
        for (std::size_t i = 0; i < nodes.size(); ++i) {
            const std::size_t place = places[i];
            const RowCache::Summary& summary = rows_.summary(nodes[i]);
            fired[place] = 1;
            defect_at[place] = static_cast<DefectId>(i + 1);
            const RowBlock* head = summary.head.load(std::memory_order_acquire);
            if (head == nullptr) head = &rows_.block(nodes[i], 0, filler_);
            scans[i + 1].block = head;
            scans[i + 1].summary = &summary;
        }
    }

    void end() {
        std::uint8_t* const fired = fired_.data();
        for (const std::uint32_t place : Span(places_, nodes_.size())) fired[place] = 0;
    }

    /// Suggests half the distance to the nearest defect, or all that to the boundary if that is less, and the
    /// pair to whichever it was. The pair is empty if the row's first block has neither.
    template <class Suggest>
    void suggest_starts(Suggest suggest) {
        const std::size_t size = nodes_.size();
        const std::uint32_t* const places = places_;
        const std::uint8_t* const fired = fired_.data();
        const DefectId* const defect_at = defect_at_.data();
        Scan* const scans = scans_.data() + 1;
        // Short loops have many cache misses in flight at once, which one long loop would not.
        for (std::size_t i = 0; i < size; ++i) {
            prefetch(scans[i + kAhead].block);
            prefetch_distances(*scans[i].block);
            scans[i].hits = hits_in(*scans[i].block, fired + places[i]);
            scans[i].index = 0;
        }
        for (std::size_t i = 0; i < size; ++i) {
            Scan& scan = scans[i];
            const std::size_t entry = first_hit(scan.hits);
            scan.distance = scan.block->distances[entry];
            const DefectId found = defect_at[places[i] + scan.block->offsets[entry]];  // With no hit, itself.
            const Distance half = scan.distance >> 1;
            const Distance dual = std::min(half, scan.summary->to_boundary);
            const auto u = static_cast<DefectId>(i + 1);
            suggest(u, is_far(dual) ? 0 : dual, pick(half < scan.summary->to_boundary, found, kBoundaryDefect),
                    route(u, static_cast<std::uint32_t>(entry)));
        }
    }

    void prepare_to_grow() { links_.reset(nodes_.size()); }

    /// How far the dual of `u` can rise while no other changes.
    Ascent ascend(DefectId u) {
        auto soonest = find_soonest<TwoSoonest>(u);
        while (soonest.detail == kMustScan && scans_[u].hits == 0 && open_next_block(u)) {
            soonest = find_soonest<TwoSoonest>(u);
        }
        const Distance rise = time_of(soonest.key);
        if (is_far(rise)) return {0, {u, u, 0}};
        if (soonest.detail == kMustScan) return {rise, {u, u, 0}};
        if (soonest.detail == kReachesBoundary) return {rise, {u, kBoundaryDefect, 0}};
        return {rise, links_.pair_of(u, soonest.detail), time_of(soonest.second) - rise};
    }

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

    /// What `pair.from` adds to the faults of the matched paths, if the graph has potentials. A path between two
    /// defects flips the XOR of theirs.
    std::uint64_t fault_mask(const Pair& pair) const {
        return scans_[pair.from].summary->masks[pair.to == kBoundaryDefect];
    }

    /// The faults of the whole path of a pair from `list_pairs` that this search found, if they fit a mask.
    std::uint64_t path_mask(const Pair& pair) {
        const bool leaves = pair.to == kBoundaryDefect;
        return path_masks_.of(node_of(pick(leaves, pair.from, pair.route / RowBlock::kMaxEntries)),
                              pick(leaves, PathMasks::kToBoundary, pair.route % RowBlock::kMaxEntries),
                              [&](auto visit) { trace(pair, visit); });
    }

    /// Visits the edges of the path of a pair that this search found.
    template <class Visit>
    void trace(const Pair& pair, Visit&& visit) {
        const Topology& topology = graph_.topology;
        if (pair.from == kBoundaryDefect || pair.to == kBoundaryDefect) {
            return rows_.boundary_paths().trace(topology, node_of(pair.from + pair.to), visit);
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

    /// How many defects early a row is fetched.
    static constexpr std::size_t kAhead = 6;

    /// How far a defect has looked.
    struct Scan {
        Distance distance;  ///< Every defect nearer than this is linked to it.
        const RowCache::Summary* summary;
        const RowBlock* block;
        std::uint32_t hits;   ///< The entries of `block` that are defects, and are still to be linked.
        std::uint32_t index;  ///< Of `block` in the row.
    };

    void make_room(std::size_t num_defects, std::size_t num_places) {
        if (scans_.size() <= num_defects + kAhead) scans_.resize(2 * num_defects + kAhead + 1);
        if (fired_.size() >= num_places) return;
        fired_.resize(num_places);
        defect_at_.resize(num_places);
    }

    std::uint32_t place_of(DefectId u) const { return places_[std::size_t{u} - 1]; }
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

    /// Which distance is needed depends on the hits, so the two cache misses would otherwise come one after the other.
    static void prefetch_distances(const RowBlock& block) {
        prefetch(block.distances.data());
        prefetch(&block.distances[RowBlock::kSize / 2]);
    }

    Distance to_boundary(DefectId u) const { return scans_[u].summary->to_boundary; }

    const RowBlock& block_with(NodeId node, std::uint32_t entry) {
        return rows_.block(node, entry / RowBlock::kSize, filler_);
    }

    bool open_next_block(DefectId u) {
        const std::uint32_t index = scans_[u].index + 1;
        if (index == rows_.max_blocks()) return false;
        const RowBlock& block = rows_.block(node_of(u), index, filler_);
        prefetch_distances(block);
        const std::uint32_t hits = hits_in(block, &fired_[place_of(u)]);
        scans_[u] = {block.distances[first_hit(hits)], scans_[u].summary, &block, hits, index};
        return true;
    }

    static std::uint32_t first_hit(std::uint32_t hits) { return lowest_bit(hits | 1U << RowBlock::kSize); }

    void schedule(DefectId u) { links_.schedule(u, find_soonest<Soonest>(u)); }

    /// Finds the next event of growing `u`. It links only the defects that `u` must know of before then,
    /// which keeps the lists short.
    template <class Events>
    Events find_soonest(DefectId u) {
        const Distance base = duals_.of[u].base;
        // With no boundary, this still comes before the end of a row, whose padding must not be linked.
        Events soonest;
        soonest.key = event_key(std::min(to_boundary(u), kInfinite / 2) - base, kAugments);
        soonest.detail = kReachesBoundary;
        links_.consider_all(u, soonest);
        Scan& scan = scans_[u];
        links_.reserve(RowBlock::kSize);
        const DefectId* const defect_at = &defect_at_[place_of(u)];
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
        return soonest;
    }

    const FrozenGraph& graph_;
    const RowCache& rows_;
    Duals& duals_;
    RowFiller filler_;
    PathMasks path_masks_;

    // These last for one shot.
    Links links_;
    Span<const NodeId> nodes_;
    const std::uint32_t* places_ = nullptr;
    std::vector<std::uint8_t> fired_;  ///< By place.
    std::vector<DefectId> defect_at_;  ///< By place. Stale where nothing fired.
    std::vector<Scan> scans_;          ///< By defect.
};

}  // namespace libmatching::detail
