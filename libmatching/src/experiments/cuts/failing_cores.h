#pragma once

#include "experiments/cuts/strata.h"
#include "experiments/splitting/ladder.h"

namespace libmatching::detail {

/// Some cores: sets of errors that fail past the cut when nothing else happens. The shots that have one need no Markov
/// chain, since a core and fresh noise make such a shot. Once it has grown, threads share it.
class FailingCores {
  public:
    /// Adds the `seeds`, which are cores, and those that small changes to the likeliest make, for about this much
    /// `FailureTest::work`.
    void grow(const EventModel& model, const Tilt& tilt, std::vector<EventList> seeds, double work, FailureTest& test,
              Random& random);

    bool empty() const { return cores_.size() == 0; }
    /// The sum over the cores of the product of their rates.
    double total_rate() const { return total_rate_; }
    /// The number of ways to pick a core from the events.
    std::size_t count_in(EventList events) const;

    /// Draws shots that have a core, and adds those that are wrong, with their gaps. By Karp and Luby's method, a sum
    /// by weight over them is an unbiased estimate of that over all such shots.
    void sample(const Strata& strata, std::size_t cut, std::size_t num_shots, FailureTest& test, Random& random,
                WeightedSets& found) const;

  private:
    static constexpr std::uint32_t kNoPrefix = UINT32_MAX;

    /// The first few errors of some cores. Prefix 0 is empty.
    struct Prefix {
        std::uint32_t shorter;
        std::uint32_t last;
        bool is_core;
    };

    auto index() const;
    void add(const EventModel& model, const EventList& core);
    std::size_t count_after(std::uint32_t prefix, Span<const std::uint32_t> events) const;

    Jagged<std::uint32_t> cores_;  ///< Each ascends.
    std::vector<double> rates_;    ///< By core.
    double total_rate_ = 0;
    AliasTable by_rate_;
    std::vector<Prefix> prefixes_ = {{kNoPrefix / 2, 0, false}};
    std::vector<std::uint32_t> table_;  ///< Of the `index`.
};

}  // namespace libmatching::detail
