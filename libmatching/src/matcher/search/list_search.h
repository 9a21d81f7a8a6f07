#pragma once

#include "matcher/search/duals.h"
#include "matcher/search/links.h"

namespace libmatching::detail {

/// Finds tight pairs among edges that are all given up front. They need not be shortest paths.
class ListSearch {
  public:
    static constexpr bool kNeedsJoins = false;

    ListSearch(std::size_t num_defects, Duals& duals) : num_defects_(num_defects), duals_(duals), links_(duals) {
        links_.reset(num_defects);
    }

    void add(DefectId u, DefectId v, Distance length, std::uint32_t route) {
        Soonest unused;
        links_.reserve(1);
        links_.add_if(true, u, v, length, route, unused);
    }

    template <class Suggest>
    void suggest_starts(Suggest suggest) const {
        for (DefectId u = 1; u <= num_defects_; ++u) suggest(u, 0, u, 0);
    }

    void prepare_to_grow() {}

    void wake(DefectId u) {
        Soonest soonest;
        links_.consider_all(u, soonest);
        links_.schedule(u, soonest);
    }

    void halt(DefectId u) { links_.halt(u); }

    Finding fire(const Event& event) {
        if (!links_.is_current(event)) return {};
        const Finding finding = links_.check(event);
        if (finding.kind == Finding::kNothing) wake(event.subject);
        return finding;
    }

    void resume(const Event& event) {
        if (duals_.of[event.subject].rate > 0) wake(event.subject);
    }

  private:
    std::size_t num_defects_;
    Duals& duals_;
    Links links_;
};

}  // namespace libmatching::detail
