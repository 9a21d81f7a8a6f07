#include "matcher/gaps/table_search.h"

#include <algorithm>

namespace libmatching::detail {

void TableSearch::begin(Span<const NodeId> nodes, const LocalId& id, Distance width) {
    nodes_ = nodes;
    first_root_ = static_cast<DefectId>(nodes.size()) + 1;
    end_ = width / 2;
    will_resume_ = false;
    next_ = {};
    if (meetings_.size() < 2 * nodes.size() + 3) meetings_.resize(4 * nodes.size() + 3, {kInfinite, 0});
    outers_.clear();
    for (const unsigned side : {0U, 1U})
        outers_.push_back({table_.to_side(id, side), DistanceTable::kNoColumn, first_root_ + side});
    idle_.clear();
    for (DefectId u = 1; u < first_root_; ++u) {
        if (table_.column(nodes[u - 1]) != DistanceTable::kNoColumn) idle_.push_back(idle_entry(u));
    }
}

inline TableSearch::Idle TableSearch::idle_entry(DefectId u) const {
    Idle idle{kInfinite, 0, table_.column(nodes_[u - 1]), u};
    for (const Outer& outer : outers_) {
        const Distance reached = outer.row[idle.column] - duals_.of[outer.defect].base;
        idle.by = reached < idle.reached ? outer.defect : idle.by;
        idle.reached = std::min(reached, idle.reached);
    }
    return idle;
}

/// Schedules the first meeting with each other outer blossom.
inline void TableSearch::meet_outers(const Outer& fresh) {
    const Dual* const duals = duals_.of.data();
    const Dual own = duals[fresh.defect];
    const std::uint32_t roots[] = {duals[first_root_].group, duals[first_root_ + 1].group};
    const auto consider = [&](DefectId other, Distance distance) {
        const Distance time = (distance - own.base - duals[other].base) >> 1;
        const std::uint32_t group = duals[other].group;
        if (time >= std::min(end_, meetings_[group].time) || group == own.group) return;
        if (meetings_[group].time == kInfinite) groups_met_.push_back(group);
        meetings_[group] = {time, other};
    };
    for (std::size_t i = 0; i < 2; ++i) consider(outers_[i].defect, outers_[i].row[fresh.column]);
    for (std::size_t i = 2; i < outers_.size(); ++i) consider(outers_[i].defect, fresh.row[outers_[i].column]);
    const bool is_with_root = own.group == roots[0] || own.group == roots[1];
    for (const std::uint32_t group : groups_met_) {
        const Meeting meeting = std::exchange(meetings_[group], {kInfinite, 0});
        duals_.schedule(event_key(meeting.time, kExtendsTree), fresh.defect, meeting.other);
        if (is_with_root && (group == roots[0] || group == roots[1])) end_ = meeting.time;
    }
    groups_met_.clear();
}

void TableSearch::schedule_next_idle() {
    const Dual* const duals = duals_.of.data();
    Distance soonest = end_;
    std::size_t count = 0;
    std::size_t best = 0;
    for (const Idle idle : idle_) {
        const Dual& dual = duals[idle.defect];
        const Distance time = dual.rate == 0 ? idle.reached - dual.base : kInfinite;
        best = time < soonest ? count : best;
        soonest = std::min(time, soonest);
        idle_[count] = idle;
        count += dual.rate == 0;
    }
    idle_.resize(count);
    if (soonest == end_) {
        next_ = {};
        return;
    }
    const bool is_scheduled = idle_[best].defect == next_.defect && soonest == next_time_;
    next_ = idle_[best];
    next_time_ = soonest;
    if (!is_scheduled) duals_.schedule(event_key(soonest, kExtendsTree), next_.defect, kReachesIdle);
}

void TableSearch::wake(DefectId u) {
    if (u >= first_root_ + 2) {
        duals_.schedule(event_key(duals_.now, kExtendsTree), u, last_to_reach_);  // As in `RaceSearch::wake`.
    } else if (u >= first_root_) {
        // Nothing else may happen until both roots are outer.
        if (duals_.of[first_root_].rate != duals_.of[first_root_ + 1].rate) return;
        duals_.schedule(event_key(end_, kExtendsTree), first_root_, first_root_ + 1);
    } else {
        const Outer fresh{table_.row(nodes_[u - 1]), table_.column(nodes_[u - 1]), u};
        const Distance base = duals_.of[u].base;
        for (Idle& idle : idle_) {
            const Distance reached = fresh.row[idle.column] - base;
            idle.by = reached < idle.reached ? u : idle.by;
            idle.reached = std::min(reached, idle.reached);
        }
        meet_outers(fresh);
        outers_.push_back(fresh);
    }
    if (!will_resume_) schedule_next_idle();
}

/// The blossom that it has left was inner when the list was last cleared, so it is not listed.
void TableSearch::halt(DefectId u) {
    if (u >= first_root_) return;
    idle_.push_back(idle_entry(u));
    schedule_next_idle();
}

Finding TableSearch::fire(const Event& event) {
    if (duals_.of[first_root_].rate == 0) return {};  // The trees have touched.
    Pair pair{event.subject, event.detail, 0};
    if (event.detail == kReachesIdle) {
        if (event.subject != next_.defect || duals_.now != next_time_) return {};
        pair = {last_to_reach_ = next_.by, std::exchange(next_.defect, 0), 0};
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
