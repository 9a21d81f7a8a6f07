#include "matcher/gaps/table_search.h"

#include <algorithm>

#include "util/bits.h"

namespace libmatching::detail {

void TableSearch::begin(Span<const NodeId> nodes, const LocalId& id, Distance width) {
    nodes_ = nodes;
    first_root_ = static_cast<DefectId>(nodes.size()) + 1;
    end_ = width / 2;
    will_resume_ = false;
    next_ = {};
    if (meetings_.size() < 2 * nodes.size() + 3) {
        meetings_.resize(4 * nodes.size() + 3, {kInfinite, 0});
        near_.resize(meetings_.size());
        places_.resize(meetings_.size());
    }
    outers_.clear();
    for (const unsigned side : {0U, 1U})
        outers_.push_back({table_.to_side(id, side), 0, DistanceTable::kNoColumn, first_root_ + side});
    idle_.clear();
    soonest_ = kNotListed;
    for (DefectId u = 1; u < first_root_; ++u) {
        if (table_.column(nodes[u - 1]) != DistanceTable::kNoColumn) list_idle(u);
    }
}

inline void TableSearch::list_idle(DefectId u) {
    places_[u] = static_cast<std::uint32_t>(idle_.size());
    Idle& idle = idle_.emplace_back() = {kInfinite, duals_.of[u].base, 0, table_.column(nodes_[u - 1]), u};
    for (const Outer& outer : outers_) {
        const Distance time = outer.row[idle.column] - outer.base - idle.base;
        idle.by = time < idle.time ? outer.defect : idle.by;
        idle.time = std::min(time, idle.time);
    }
}

inline void TableSearch::unlist(DefectId u) {
    soonest_ = kNotListed;
    const std::uint32_t place = places_[u];
    if (place == kNotListed) return;
    places_[idle_.back().defect] = place;
    places_[u] = kNotListed;
    idle_[place] = idle_.back();
    idle_.pop_back();
}

inline void TableSearch::meet_idle(const Outer& fresh) {
    Distance least = kInfinite;
    std::uint32_t soonest = kNotListed;
    std::uint32_t place = 0;
    for (Idle& idle : idle_) {
        const Distance own = fresh.row[idle.column] - fresh.base - idle.base;
        const Distance time = std::min(own, idle.time);
        idle.by = pick(own < idle.time, fresh.defect, idle.by);
        idle.time = time;
        soonest = time < least ? place : soonest;
        least = std::min(time, least);
        ++place;
    }
    soonest_ = soonest;
}

/// Schedules the first meeting with each other outer blossom.
inline void TableSearch::meet_outers(const Outer& fresh) {
    // Few are met before the end, and which ones is hard to guess, so they are picked out with no branch.
    Meeting* const near = near_.data();
    std::size_t count = 0;
    const auto consider = [&, end = end_](const Outer& other, Distance distance) {
        const Distance time = (distance - fresh.base - other.base) >> 1;
        near[count] = {time, other.defect};
        count += time < end;
    };
    for (std::size_t i = 0; i < 2; ++i) consider(outers_[i], outers_[i].row[fresh.column]);
    for (const Outer& other : Span(outers_.data() + 2, outers_.size() - 2)) consider(other, fresh.row[other.column]);

    const Dual* const duals = duals_.of.data();
    const std::uint32_t own = duals[fresh.defect].group;
    for (const Meeting& meeting : Span(near, count)) {
        const std::uint32_t group = duals[meeting.other].group;
        if (meeting.time >= meetings_[group].time || group == own) continue;
        if (meetings_[group].time == kInfinite) groups_met_.push_back(group);
        meetings_[group] = meeting;
    }
    const std::uint32_t roots[] = {duals[first_root_].group, duals[first_root_ + 1].group};
    const bool is_with_root = own == roots[0] || own == roots[1];
    for (const std::uint32_t group : groups_met_) {
        const Meeting meeting = std::exchange(meetings_[group], {kInfinite, 0});
        duals_.schedule(event_key(meeting.time, kExtendsTree), fresh.defect, meeting.other);
        if (is_with_root && (group == roots[0] || group == roots[1])) end_ = meeting.time;
    }
    groups_met_.clear();
}

void TableSearch::schedule_next_idle() {
    for (; !idle_.empty(); unlist(idle_[soonest_].defect)) {
        if (soonest_ == kNotListed) {
            const auto is_sooner = [](const Idle& a, const Idle& b) { return a.time < b.time; };
            soonest_ =
                static_cast<std::uint32_t>(std::min_element(idle_.begin(), idle_.end(), is_sooner) - idle_.begin());
        }
        const Idle& idle = idle_[soonest_];
        if (idle.time >= end_) break;
        if (duals_.of[idle.defect].rate != 0) continue;
        const bool is_scheduled = idle.defect == next_.defect && idle.time == next_.time;
        next_ = idle;
        if (!is_scheduled) duals_.schedule(event_key(idle.time, kExtendsTree), idle.defect, kReachesIdle);
        return;
    }
    next_ = {};
}

void TableSearch::wake(DefectId u) {
    if (u >= first_root_ + 2) {
        duals_.schedule(event_key(duals_.now, kExtendsTree), u, last_to_reach_);  // As in `RaceSearch::wake`.
    } else if (u >= first_root_) {
        // Nothing else may happen until both roots are outer.
        if (duals_.of[first_root_].rate != duals_.of[first_root_ + 1].rate) return;
        duals_.schedule(event_key(end_, kExtendsTree), first_root_, first_root_ + 1);
    } else {
        const Outer fresh{table_.row(nodes_[u - 1]), duals_.of[u].base, table_.column(nodes_[u - 1]), u};
        unlist(u);
        meet_idle(fresh);
        meet_outers(fresh);
        outers_.push_back(fresh);
    }
    if (!will_resume_) schedule_next_idle();
}

/// Its dual has fallen while it was inner, so it is listed anew.
void TableSearch::halt(DefectId u) {
    if (u >= first_root_) return;
    unlist(u);
    list_idle(u);
    schedule_next_idle();
}

Finding TableSearch::fire(const Event& event) {
    if (duals_.of[first_root_].rate == 0) return {};  // The trees have touched.
    Pair pair{event.subject, event.detail, 0};
    if (event.detail == kReachesIdle) {
        if (event.subject != next_.defect || duals_.now != next_.time) return {};
        pair = {last_to_reach_ = next_.by, std::exchange(next_.defect, 0), 0};
        unlist(pair.to);
    } else if (duals_.of[pair.from].group == duals_.of[pair.to].group) {
        return {};
    }
    will_resume_ = true;
    return {Finding::kTight, pair};
}

void TableSearch::resume(const Event& /*event*/) {
    will_resume_ = false;
    if (duals_.of[first_root_].rate != 0) schedule_next_idle();
}

}  // namespace libmatching::detail
