#include "matcher/search/live_search.h"

#include <algorithm>
#include <array>

namespace libmatching::detail {

LiveSearch::LiveSearch(const Topology& topology, Duals& duals)
    : topology_(topology), duals_(duals), cells_(topology.num_nodes() + 1) {}

void LiveSearch::begin(Span<const NodeId> nodes, const Distance* lengths) {
    for (const Claim& old : claims_) cells_[old.node] = {};
    lengths_ = lengths;
    journal_.is_on = false;
    contacts_.clear();
    joins_.clear();
    claims_.clear();
    claims_.push_back({kNever, topology_.boundary(), kNoClaim, 0, kNoClaim, 0});
    cells_[topology_.boundary()] = {0, kBoundaryDefect, kNoClaim};
    DefectId u = 0;
    for (const NodeId node : nodes) {
        claims_.emplace_back() = {kNever, node, kNoClaim, 0, kNoClaim, 0};
        ++u;
        cells_[node] = {0, u, u};
    }
}

inline LiveSearch::ClaimId LiveSearch::claim(ClaimId parent, const Arc& arc) {
    const Cell from = cells_[claims_[parent].node];
    const auto id = static_cast<ClaimId>(claims_.size());
    if (journal_.is_on) record_cell(arc.to);
    const ClaimId next = std::exchange(claims_[from.owner].next, id);
    claims_.emplace_back() = {kNever, arc.to, parent, arc.edge, next, 0};  // `push_back` would copy it, and stall.
    cells_[arc.to] = {from.distance + lengths_[arc.edge], from.owner, id};
    return id;
}

Ascent LiveSearch::ascend(DefectId u) {
    if (claims_[u].next != kNoClaim) return {0, {u, u, 0}};  // Those that have lapsed would count again.
    const Span<const Arc> arcs = topology_.arcs(claims_[u].node);
    TwoSoonest nearest;
    for (std::uint32_t i = 0; i < arcs.size(); ++i) {
        const Cell& cell = cells_[arcs[i].to];
        const Dual& other = duals_.of[cell.owner];
        const Distance past = other.base - cell.distance;
        const Distance if_free = past >> 63;
        const EventKey key = event_key(lengths_[arcs[i].edge] - (past & ~if_free), other.paired);
        nearest.consider(key | (if_free & kSearchesOn), i);
    }
    const Distance dual = time_of(nearest.key);
    if (is_far(dual)) return {0, {u, u, 0}};
    const Distance rise = dual - duals_.of[u].base;
    if ((nearest.key & kSearchesOn) != 0) return ascend_past_nodes(u).value_or(Ascent{rise, {u, u, 0}});
    const Arc& arc = arcs[nearest.detail];
    const Cell& cell = cells_[arc.to];
    const Distance spare = std::min(time_of(nearest.second), lengths_[arc.edge]) - dual;
    return {rise, {u, cell.owner, contact_route(u, arc.edge, cell.claim)}, spare};
}

/// The nearest region next to the defect bounds its rise. So the nodes within that are claimed in any order, and again
/// if a shorter way turns up. Those that the dual does not get to have lapsed. It gives up if they are many.
std::optional<Ascent> LiveSearch::ascend_past_nodes(DefectId u) {
    const auto first = static_cast<ClaimId>(claims_.size());
    Soonest touch;
    ClaimId touching = u;
    for (ClaimId id = u, next = first; id < claims_.size(); id = next++) {
        const Cell from = cells_[claims_[id].node];
        const Span<const Arc> arcs = topology_.arcs(claims_[id].node);
        if (from.claim != id || from.distance >= time_of(touch.key)) continue;
        if (arcs.size() > kArcsPerRun || claims_.size() > first + kClaimsPerAscent) return std::nullopt;
        const EventKey before = touch.key;
        std::array<Distance, kArcsPerRun> arrivals;  // NOLINT(*-member-init): filling it would be much of the work.
        for (std::uint32_t i = 0; i < arcs.size(); ++i) {
            const Cell& cell = cells_[arcs[i].to];
            const Dual& other = duals_.of[cell.owner];
            const Distance past = other.base - cell.distance;
            const Distance arrival = from.distance + lengths_[arcs[i].edge];
            const bool is_own = cell.owner == u;
            const bool is_held = (past >= 0) & !is_own;
            touch.consider(event_key(pick(is_held, arrival - past, kInfinite), other.paired), i);
            arrivals[i] = pick(is_held | (is_own & (arrival >= cell.distance)), kInfinite, arrival);
        }
        touching = pick(touch.key != before, id, touching);
        const Distance limit = time_of(touch.key);
        if (is_far(limit)) return std::nullopt;
        std::uint32_t within = 0;
        for (std::uint32_t i = 0; i < arcs.size(); ++i) within |= static_cast<std::uint32_t>(arrivals[i] < limit) << i;
        for (; within != 0; within &= within - 1) {
            const std::uint32_t i = lowest_bit(within);
            const Cell& cell = cells_[arcs[i].to];
            if (cell.owner != u || arrivals[i] < cell.distance) claim(id, arcs[i]);  // Arcs may be parallel.
        }
    }
    const Arc& arc = topology_.arcs(claims_[touching].node)[touch.detail];
    const Cell& cell = cells_[arc.to];
    return Ascent{time_of(touch.key) - duals_.of[u].base,
                  {u, cell.owner, contact_route(touching, arc.edge, cell.claim)}};
}

void LiveSearch::cover(Distance shortest_edge) {
    constexpr std::size_t kAhead = 8;
    for (ClaimId id = 1; id < claims_.size(); ++id) {
        // In a large graph each of these is a cache miss, and the second needs the first.
        if (id + 2 * kAhead < claims_.size()) {
            prefetch(topology_.arcs(claims_[id + 2 * kAhead].node).data());
            const Span<const Arc> soon = topology_.arcs(claims_[id + kAhead].node);
            if (!soon.empty()) prefetch(lengths_ + soon[0].edge);
        }
        const NodeId node = claims_[id].node;
        if (cells_[node].claim != id) continue;
        const Distance reach = overhang(cells_[node]);
        if (reach <= shortest_edge) continue;  // As most are. Their arcs would be cache misses.
        for (const Arc& arc : topology_.arcs(node)) {
            const Distance past = reach - lengths_[arc.edge];
            if (past <= 0) break;
            if (past > overhang(cells_[arc.to])) claim(id, arc);
        }
    }
}

/// The times at which regions will cover nodes are known for good until they touch something, so this is Dijkstra's
/// search on those times. It claims a node when it first sees it; a claim that the dual does not get to has lapsed.
Ascent LiveSearch::flood(Span<const DefectId> roots) {
    const auto is_root = [&](DefectId u) { return u == roots[0] || u == roots[roots.size() - 1]; };
    const auto time_at = [&](const Cell& cell) { return cell.distance - duals_.of[cell.owner].base; };
    flood_.clear();
    for (const DefectId root : roots) {
        for (ClaimId id = root; id != kNoClaim; id = claims_[id].next)
            flood_.push({time_at(cells_[claims_[id].node]), id});
    }
    Distance twice_end = kInfinite;  // The soonest that they are known to touch something.
    Pair pair = {roots[0], roots[0], 0};
    while (!flood_.empty()) {
        const auto [time, id] = flood_.pop();
        if (2 * time >= twice_end) break;
        const Cell cell = cells_[claims_[id].node];
        if (cell.claim != id) continue;
        for (const Arc& arc : topology_.arcs(claims_[id].node)) {
            const Distance arrival = time + lengths_[arc.edge];
            const Cell& target = cells_[arc.to];
            if (is_far(arrival)) break;
            if (target.distance == kInfinite || (is_root(target.owner) && arrival < time_at(target))) {
                flood_.push({arrival, claim(id, arc)});
                prefetch(topology_.arcs(arc.to).data());
            } else if (target.owner != cell.owner) {
                const Distance twice_met = (arrival + time_at(target)) * (is_root(target.owner) ? 1 : 2);
                if (twice_met >= twice_end) continue;
                twice_end = twice_met;
                pair = {cell.owner, target.owner, contact_route(id, arc.edge, target.claim)};
            }
        }
    }
    if (pair.is_empty()) return {0, pair};
    return {twice_end / 2, twice_end % 2 == 0 ? pair : Pair{}};
}

/// The next event along an arc from a growing region of `group`: it meets the region that holds the far node,
/// or else gets there.
inline EventKey LiveSearch::next_along(std::uint32_t group, Distance arrival, const Cell& target) const {
    const Dual& other = duals_.of[target.owner];
    // A shrinking region has left the node by the time this one arrives, unless it is the defect's own.
    const bool held = (other.at(duals_.now) >= target.distance) & (other.rate >= 0);
    const EventKey meets = meeting(arrival + pick(held, target.distance, Distance{0}), other);
    const EventKey if_held = pick(other.group == group, kInside, meets);
    const EventKey if_free = pick((other.rate < 0) & (target.distance == 0), kNever, event_key(arrival, kSearchesOn));
    return pick(held, if_held, if_free);
}

/// Schedules the soonest event among those of a run of arcs, from rank `first`, whose bit is set in `open`.
void LiveSearch::schedule_run(ClaimId id, std::uint32_t first, std::uint32_t open) {
    const NodeId node = claims_[id].node;
    const Cell cell = cells_[node];
    const Span<const Arc> all = topology_.arcs(node);
    const Arc* const arcs = &all[first];
    const auto count = static_cast<std::uint32_t>(std::min<std::size_t>(all.size() - first, kArcsPerRun));
    // Most arcs lead to nodes that were never claimed, and only the shortest of those matters.
    const Cell* const cells = cells_.data();
    const Distance* const lengths = lengths_;
    Soonest shortest{kInfinite};
    std::uint32_t unclaimed = 0;
    for (std::uint32_t i = count; i-- > 0;) {
        const Distance is_unclaimed = cells[arcs[i].to].distance >> kInfiniteBit;
        shortest.consider(lengths[arcs[i].edge] | ((is_unclaimed - 1) & kInfinite), i);
        unclaimed = 2 * unclaimed + static_cast<std::uint32_t>(is_unclaimed);
    }
    if (claims_.size() > kClaimsInCache) {
        for (std::uint32_t i = 0; i < count; ++i) prefetch(topology_.arcs(arcs[i].to).data());
    }
    const Dual& own = duals_.of[cell.owner];
    Soonest soonest{event_key(cell.distance + shortest.key - own.base, kSearchesOn), first + shortest.detail};
    for (std::uint32_t left = open & ~unclaimed; left != 0; left &= left - 1) {
        const std::uint32_t i = lowest_bit(left);
        const EventKey key = next_along(own.group, arrival(cell, arcs[i]), cells[arcs[i].to]);
        soonest.consider(key, first + i);
        open ^= static_cast<std::uint32_t>(key == kInside) << i;
    }
    claims_[id].open = open;
    claims_[id].due = duals_.schedule(soonest.key, id, soonest.detail);
}

/// A bit for each arc of the run from rank `first`.
inline std::uint32_t LiveSearch::whole_run(std::size_t degree, std::uint32_t first) {
    return static_cast<std::uint32_t>((std::uint64_t{1} << std::min<std::size_t>(degree - first, kArcsPerRun)) - 1);
}

void LiveSearch::schedule(ClaimId id) {
    const std::size_t degree = topology_.arcs(claims_[id].node).size();
    for (std::uint32_t first = 0; first < degree; first += kArcsPerRun)
        schedule_run(id, first, whole_run(degree, first));
}

/// Schedules the event after one that has fired.
void LiveSearch::reschedule(const Event& event) {
    Claim& fired = claims_[event.subject];
    const std::size_t degree = topology_.arcs(fired.node).size();
    const std::uint32_t first = event.detail / kArcsPerRun * kArcsPerRun;
    if (fired.open == 0 && degree <= kArcsPerRun) {
        fired.due = kNever;
        return;
    }
    schedule_run(event.subject, first, degree <= kArcsPerRun ? fired.open : whole_run(degree, first));
}

void LiveSearch::wake(DefectId u) {
    if (journal_.is_on) record_region(u);
    // Lapsed claims must go first, or they would count again as the dual grows.
    for (ClaimId* link = &claims_[u].next; *link != kNoClaim;) {
        Cell& cell = cells_[claims_[*link].node];
        if (cell.claim == *link && overhang(cell) < 0) cell = {};
        if (cell.claim == *link) {
            link = &claims_[*link].next;
        } else {
            *link = claims_[*link].next;
        }
    }
    for (ClaimId id = u; id != kNoClaim; id = claims_[id].next) schedule(id);
}

void LiveSearch::halt(DefectId u) {
    for (ClaimId id = u; id != kNoClaim; id = claims_[id].next) {
        const Cell& cell = cells_[claims_[id].node];
        if (cell.claim != id || overhang(cell) < 0) continue;
        for (const Arc& arc : topology_.arcs(claims_[id].node)) {
            const Cell& neighbour = cells_[arc.to];
            const Dual& dual = duals_.of[neighbour.owner];
            if (dual.rate <= 0) continue;
            const EventKey key = next_along(dual.group, arrival(neighbour, arc), cell);
            EventKey& due = claims_[neighbour.claim].due;
            const Span<const Arc> back = topology_.arcs(arc.to);
            if (key >= due && back.size() <= kArcsPerRun) continue;
            const Arc* reverse =
                std::find_if(back.begin(), back.end(), [&](const Arc& a) { return a.edge == arc.edge; });
            due = duals_.schedule(key, neighbour.claim, static_cast<std::uint32_t>(reverse - back.begin()));
        }
    }
}

/// A region has just covered an arc, and so also those before it of the same length. That saves an event for each, and
/// with equal weights a last look at the node.
inline void LiveSearch::claim_ties(ClaimId parent, Span<const Arc> arcs, std::uint32_t rank) {
    const Distance length = lengths_[arcs[rank].edge];
    const DefectId owner = cells_[claims_[parent].node].owner;
    std::uint32_t inside = 0;
    for (std::uint32_t i = rank + 1; i-- > 0;) {
        if (lengths_[arcs[i].edge] != length) break;
        const Cell& target = cells_[arcs[i].to];
        if (target.distance == kInfinite) schedule(claim(parent, arcs[i]));
        inside |= static_cast<std::uint32_t>(target.owner == owner) << i % kArcsPerRun;
    }
    claims_[parent].open &= ~inside;
}

Finding LiveSearch::fire(const Event& event) {
    const ClaimId id = event.subject;
    const Cell cell = cells_[claims_[id].node];
    const Dual& own = duals_.of[cell.owner];
    if (cell.claim != id || own.rate <= 0) return {};
    const Span<const Arc> arcs = topology_.arcs(claims_[id].node);
    if (claims_[id].due != event.key && arcs.size() <= kArcsPerRun) return {};
    const Arc& arc = arcs[event.detail];
    const Cell& target = cells_[arc.to];
    const EventKey key = next_along(own.group, arrival(cell, arc), target);
    if (key < event_key(duals_.now, kSearchesOn)) {
        return {Finding::kTight, {cell.owner, target.owner, contact_route(id, arc.edge, target.claim)}};
    }
    if (key == event_key(duals_.now, kSearchesOn)) schedule(claim(id, arc));
    if (arrival(cell, arc) == duals_.now) claim_ties(id, arcs, event.detail);
    reschedule(event);
    return {};
}

void LiveSearch::resume(const Event& event) {
    if (duals_.of[cells_[claims_[event.subject].node].owner].rate > 0) reschedule(event);
}

}  // namespace libmatching::detail
