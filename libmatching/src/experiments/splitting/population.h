#pragma once

#include <vector>

#include "experiments/splitting/failure_test.h"
#include "experiments/splitting/tempering.h"

namespace libmatching::detail {

/// One level of noise, and the way down from it to the next.
struct Rung {
    /// `chance_of_shift` is that with which a Markov step tries to shift each event.
    Rung(const Tempering& tempering, double level, double next_level, double chance_of_shift);
    /// For chains that stay at the model's own noise. Each step renews this share of the events.
    static Rung at_bottom(const Tempering& tempering, double chance_of_renewal, double chance_of_shift);

    std::uint64_t shift_step;               ///< That chance, of 2^64.
    std::vector<double> factors;            ///< By band.
    std::vector<std::uint64_t> drop_steps;  ///< By band: the share of its rate that the next level lacks, of 2^64.
    EventSource difference;                 ///< At this level's rates, less the next one's.

  private:
    Rung(const Tempering& tempering, std::vector<double> own, std::vector<double> next, double chance_of_shift);
};

/// Sets of events that fail, at one level of noise. Each is a Markov chain, and belongs to a replica. Replicas share
/// only the decoder's batches, so they are independent. For one thread.
///
/// Invariant: over all random choices, the mean of a replica's `rate` times any function's average over its sets is
/// that function's sum over all failing sets, each weighted by its chance at this level. With a forced event, that is
/// the chance given that event, which no step moves.
class Population {
  public:
    /// What happened on a rung.
    struct Statistics {
        double accepted = 0;  ///< The share of Markov steps.
        double survived = 0;  ///< The share of thinned sets that still failed.
    };

    Population(const EventModel& model, const Tempering& tempering, const ForcedErrors& forced, FailureTest& test,
               Random& random)
        : model_(model), tempering_(tempering), forced_(forced), test_(test), random_(random) {}

    /// For each replica, samples shots directly, and keeps `size` of those that fail. Returns how many did in all.
    std::size_t start(const EventSource& source, std::size_t num_shots, std::size_t size, std::size_t num_replicas = 1);
    /// Goes down to the next level. A replica with no survivor is left with no sets, and a rate of 0.
    Statistics descend(const Rung& rung, std::size_t num_steps);

    /// Runs chains from these sets, which stay at the rung's level, and calls `visit` after each step.
    void explore(std::vector<EventList> sets, const Rung& rung, std::size_t num_steps,
                 const std::function<void()>& visit);

    double rate(std::size_t replica = 0) const { return rates_[replica]; }
    std::size_t sets_per_replica() const { return size_; }
    /// By set. They ascend.
    const std::vector<std::uint32_t>& replicas() const { return replicas_; }
    const std::vector<EventList>& sets() const { return sets_; }

  private:
    /// An event is dropped, or shifted, when adding the rung's step to a phase makes that overflow. Phases are uniform,
    /// so each choice is as good as a random one. But every event has its turn before any has a second, which makes
    /// the number of survivors vary far less.
    struct Phases {
        std::uint64_t drop;
        std::uint64_t shift;
    };
    struct Chain {
        std::vector<Phases> phases;  ///< By event of its set.
        EventList trial;
        std::size_t num_kept = 0;  ///< Of a trial that is regrown: how many of its events survived thinning.
    };

    /// A try at regrowing a chain's trial.
    struct Try {
        std::uint32_t chain;
        std::uint32_t number;  ///< Among its chain's in the batch, from 1.
        std::size_t first;     ///< With `end`, its part of `new_events_`.
        std::size_t end;
    };

    void draw_phases();
    std::size_t step(const Rung& rung);
    bool propose_shift(const Rung& rung, const EventList& set, Chain& chain);
    std::size_t shift(const Rung& rung);
    bool propose_thinning(const Rung& rung, const EventList& set, Chain& chain) const;
    void thin(const Rung& rung);
    void regrow(const Rung& rung);
    void adopt_regrown(const Rung& rung, std::uint32_t index, double num_tries);
    void add_survivor(std::uint32_t chain, const EventList& set, double weight);
    void forget_survivors();
    void resample(std::size_t num_tried);

    const EventModel& model_;
    const Tempering& tempering_;
    const ForcedErrors& forced_;
    FailureTest& test_;
    Random& random_;
    std::size_t size_ = 0;
    std::vector<double> rates_;  ///< By replica.
    std::vector<EventList> sets_;
    std::vector<std::uint32_t> replicas_;

    // These last for one rung.
    std::vector<Chain> chains_;  ///< By set.
    std::vector<std::uint32_t> tested_, growing_;
    std::vector<Try> tries_;
    EventList new_events_;  ///< Of all the tries but each chain's last.
    Jagged<std::uint32_t> survivors_;
    std::vector<double> weights_;  ///< By survivor, as are the next two.
    std::vector<std::uint32_t> chain_of_, order_;
};

}  // namespace libmatching::detail
