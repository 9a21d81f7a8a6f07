#include "matcher/gaps/race_search.h"

#include <algorithm>

#include "util/bits.h"

namespace libmatching::detail {

RaceSearch::RaceSearch(const Topology& topology, const SideMasks& masks, Duals& duals)
    : topology_(topology), masks_(masks), duals_(duals), cells_(topology.num_nodes() + 1) {}

void RaceSearch::set_sides(const Sides& sides) {
    sides_ = &sides;
    for (NodeId node = 0; node < cells_.size(); ++node) cells_[node] = {sides.distance(node), kNearestSide, 0};
    claimed_.clear();
    holds_.clear();
}

void RaceSearch::begin(const Start& start) {
    for (const NodeId node : claimed_) cells_[node] = {sides_->distance(node), kNearestSide, 0};
    for (const Hold& old : holds_) cells_[old.node].hold = 0;
    for (; used_buckets_ != 0; used_buckets_ &= used_buckets_ - 1) buckets_[lowest_bit(used_buckets_)].clear();
    for (const NodeId node : start.nodes) prefetch(&cells_[node]);
    claimed_.clear();
    holds_.assign(1, {});
    start_ = start;
    first_root_ = static_cast<DefectId>(start.nodes.size()) + 1;
    num_roots_awake_ = 0;
    end_ = start.width / 2;
    // A bucket's event costs as much as a few scans, so a small graph gets fewer buckets.
    const auto num_buckets = static_cast<Distance>(std::clamp<std::size_t>(start.num_nodes / 32, 4, kNumBuckets));
    bucket_shift_ = highest_bit(static_cast<std::uint64_t>(end_ / num_buckets) | 1) + 1;
    meetings_.assign(first_root_ + 2, {end_, 0, 1});
}

/// Schedules all that the roots meet. It waits for both to be outer.
void RaceSearch::start_roots() {
    duals_.schedule(event_key(end_, kExtendsTree), first_root_, first_root_ + 1);
    for (DefectId u = 1; u < first_root_; ++u) hold(start_.nodes[u - 1], u, 0);
    spread_holds(1);
    for (const Span<const Shortening> list : start_.shortenings) {
        for (const Shortening& each : list) {
            const auto [u, v] = topology_.ends(each.edge);
            // A loop is a way from a side to the same or the other, wherever it is.
            if (u == v) meet(root(0), root(masks_.masks[each.edge]), start_.lengths[each.edge]);
            for (const auto& [from, to] : {std::pair(u, v), std::pair(v, u)}) {
                if (cells_[from].time >= end_ || from == to) continue;
                const DefectId owner =
                    from == topology_.boundary() ? root(masks_.sides_of(each.edge, to)) : owner_of(from);
                relax(from, owner, cells_[from].time, {to, each.edge});
            }
        }
    }
}

inline void RaceSearch::hold(NodeId node, DefectId defect, Distance distance) {
    const Hold fresh{distance, node, defect};
    Cell& cell = cells_[node];
    if (cell.hold != 0 && is_current(cell.hold) &&
        overhang(holds_[cell.hold]) >= std::max<Distance>(overhang(fresh), 1))
        return;
    cell.hold = static_cast<std::uint32_t>(holds_.size());
    holds_.push_back(fresh);
    if (cell.time - overhang(fresh) < end_) reach_idle(owner_of(node), cell.time, fresh);
}

/// Covers the rest of the discs of the holds from `first` on.
void RaceSearch::spread_holds(std::size_t first) {
    for (std::size_t index = first; index < holds_.size(); ++index) {
        const Hold from = holds_[index];
        if (overhang(from) <= start_.shortest_edge || cells_[from.node].hold != index) continue;
        for (const Arc& arc : topology_.arcs(from.node)) {
            const Distance length = start_.lengths[arc.edge];
            if (length < overhang(from) && arc.to != topology_.boundary())
                hold(arc.to, from.defect, from.distance + length);
        }
    }
}

/// The disc of `outer` covers a held node at `time`, and so meets the idle disc around it that much sooner.
inline void RaceSearch::reach_idle(DefectId outer, Distance time, const Hold& hold) {
    Meeting& meeting = meetings_[hold.defect];
    if (time - overhang(hold) >= meeting.time) return;
    meeting.time = time - overhang(hold);
    meeting.other = outer;
    duals_.schedule(event_key(meeting.time, kExtendsTree), hold.defect, kReachesIdle);
}

/// Two outer discs cover the two ends of a path at times that add up to this, with the path's length.
inline void RaceSearch::meet(DefectId u, DefectId v, Distance sum_of_times) {
    const std::uint32_t group = duals_.of[v].group;
    const Distance time = sum_of_times / 2;
    if (duals_.of[u].group == group || time >= end_) return;
    Meeting& meeting = meetings_[u];
    if (time >= meeting.time && duals_.of[meeting.other].group == group) return;
    meeting.time = time;
    meeting.other = v;
    duals_.schedule(event_key(time, kExtendsTree), u, v);
    if (joins_roots(duals_.of[u].group, group)) end_ = time;
}

inline void RaceSearch::claim(NodeId node, DefectId owner, Distance time) {
    Cell& cell = cells_[node];
    if (cell.owner == kNearestSide) claimed_.push_back(node);
    cell.time = time;
    cell.owner = owner;
    if (cell.hold != 0 && is_current(cell.hold)) reach_idle(owner, time, holds_[cell.hold]);
    if (time >= end_) return;
    const std::size_t bucket = std::max(time, duals_.now) >> bucket_shift_;
    buckets_[bucket].push_back({time, node});
    if ((used_buckets_ >> bucket & 1) != 0) return;
    used_buckets_ |= std::uint64_t{1} << bucket;
    const Distance due = std::max(static_cast<Distance>(bucket) << bucket_shift_, duals_.now);
    duals_.schedule(event_key(due, kSearchesOn), static_cast<std::uint32_t>(bucket), kScansBucket);
}

inline void RaceSearch::relax(NodeId from, DefectId owner, Distance time, const Arc& arc) {
    const Distance arrival = time + start_.lengths[arc.edge];
    const Cell& cell = cells_[arc.to];
    if (arc.to == topology_.boundary()) {
        meet(owner, root(masks_.sides_of(arc.edge, from)), arrival);
    } else if (arrival < cell.time) {
        claim(arc.to, owner, arrival);
    } else if (cell.owner != owner) {
        meet(owner, owner_of(arc.to), arrival + cell.time);
    }
}

void RaceSearch::scan_bucket(std::size_t bucket) {
    std::vector<Queued>& queue = buckets_[bucket];
    for (std::size_t i = 0; i < queue.size(); ++i) {
        const auto [time, node] = queue[i];
        if (cells_[node].time != time) continue;
        const DefectId owner = cells_[node].owner;
        // Few arcs change anything, and which ones is hard to guess, so they are picked out with no branch.
        const Span<const Arc> arcs = topology_.arcs(node);
        if (arcs.size() > picked_.size()) picked_.resize(arcs.size());
        const Arc** const picked = picked_.data();
        const Cell* const cells = cells_.data();
        const Distance* const lengths = start_.lengths;
        const Distance last = 2 * end_;
        std::size_t count = 0;
        for (const Arc& arc : arcs) {
            const Distance arrival = time + lengths[arc.edge];
            const Cell& cell = cells[arc.to];
            picked[count] = &arc;
            count += (arrival < cell.time) | ((cell.owner != owner) & (arrival + cell.time < last));
        }
        for (std::size_t k = 0; k < count; ++k) relax(node, owner, time, *picked[k]);
    }
    queue.clear();
    used_buckets_ ^= std::uint64_t{1} << bucket;
}

void RaceSearch::wake(DefectId u) {
    if (u >= first_root_ + 2) {
        // A partner is at a side, so its mate is tight with a root, and joins that tree's first blossom before any time
        // passes. Closing the cycle with whatever reached the mate gets it there without asking which side.
        duals_.schedule(event_key(duals_.now, kExtendsTree), u, last_to_reach_);
        return;
    }
    if (u >= first_root_) {
        if (++num_roots_awake_ == 2) start_roots();
        return;
    }
    meetings_[u].time = end_;
    const NodeId node = start_.nodes[u - 1];
    const Distance time = -duals_.of[u].base;
    meet(u, owner_of(node), time + cells_[node].time);
    if (time < cells_[node].time) claim(node, u, time);
}

void RaceSearch::halt(DefectId u) {
    if (u >= first_root_) return;
    const std::size_t first = holds_.size();
    meetings_[u] = {end_, 0, static_cast<std::uint32_t>(first)};
    hold(start_.nodes[u - 1], u, 0);
    spread_holds(first);
}

Finding RaceSearch::fire(const Event& event) {
    if (duals_.of[first_root_].rate == 0) return {};  // The trees have touched.
    const DefectId u = event.subject;
    if (event.detail == kScansBucket) {
        scan_bucket(event.subject);
    } else if (event.detail == kReachesIdle) {
        if (duals_.of[u].rate != 0 || meetings_[u].time != duals_.now) return {};
        last_to_reach_ = meetings_[u].other;
        return {Finding::kTight, {last_to_reach_, u, 0}};
    } else if (duals_.of[u].group != duals_.of[event.detail].group) {
        return {Finding::kTight, {u, event.detail, 0}};
    }
    return {};
}

}  // namespace libmatching::detail
