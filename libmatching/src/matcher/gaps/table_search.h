#pragma once

#include <vector>

#include "matcher/gaps/distance_table.h"
#include "matcher/search/duals.h"

namespace libmatching::detail {

/// Does the job of `RaceSearch` from a table of distances: each defect that turns outer looks at all the others, and
/// at nothing between them.
class TableSearch {
  public:
    static constexpr bool kNeedsJoins = false;

    TableSearch(const DistanceTable& table, Duals& duals) : table_(table), duals_(duals) {}

    /// All of the `nodes` that have a column must have a row. The rest is as in `RaceSearch::Start`.
    void begin(Span<const NodeId> nodes, const LocalId& id, Distance width);

    void wake(DefectId u);
    void halt(DefectId u);
    Finding fire(const Event& event);
    void resume(const Event& event);

  private:
    using Column = DistanceTable::Column;
    /// An event's detail is this, or else the other defect of a pair of outer ones.
    static constexpr std::uint32_t kReachesIdle = kFirstMatcherDetail - 1;
    static constexpr std::uint32_t kNotListed = UINT32_MAX;

    // Neither's dual has a new base while it is listed, so each keeps a copy.
    struct Outer {
        const Distance* row;
        Distance base;
        Column column;
        DefectId defect;
    };
    struct Idle {
        Distance time;  ///< The soonest that an outer disc touches its own.
        Distance base;
        DefectId by;
        Column column;
        DefectId defect;
    };
    /// The soonest time at which the defect being woken meets a blossom.
    struct Meeting {
        Distance time;
        DefectId other;
    };

    void list_idle(DefectId u);
    void unlist(DefectId u);
    void meet_idle(const Outer& fresh);
    void meet_outers(const Outer& fresh);
    void schedule_next_idle();

    const DistanceTable& table_;
    Duals& duals_;

    // These last for one race.
    Span<const NodeId> nodes_;
    DefectId first_root_ = 0;
    DefectId last_to_reach_ = 0;  ///< The outer defect of the latest pair with an idle one.
    Distance end_ = 0;            ///< The roots' blossoms touch then, so nothing later matters.
    bool will_resume_ = false;
    std::vector<Outer> outers_;          ///< The roots come first. They have no column.
    std::vector<Idle> idle_;             ///< May also have defects of inner blossoms.
    std::vector<std::uint32_t> places_;  ///< By defect: its index in `idle_`.
    std::uint32_t soonest_ = 0;          ///< The index there of the least time; `kNotListed` if that is not known.
    Idle next_{};                        ///< The one that has an event.
    std::vector<Meeting> meetings_;      ///< By group. All are `kInfinite` between uses.
    std::vector<std::uint32_t> groups_met_;
    std::vector<Meeting> near_;
};

}  // namespace libmatching::detail
