#include "experiments/splitting/walk.h"

#include "experiments/splitting/error_edges.h"
#include "experiments/splitting/resuming_chain.h"

namespace libmatching::detail {
namespace {

/// Of the events that a failure needs, a step shifts about this many, if each is decoded from nothing or if the matcher
/// resumes. Halving either changes the speed of mixing little.
constexpr double kShiftedAfresh = 2;
constexpr double kShiftedResuming = 0.5;
constexpr double kRenewedPerShifted = 0.4;
/// Of the steps with a matcher that resumes. They make correlated matching's chains mix 1.7 times as fast.
constexpr double kShareOnThePath = 0.6;
/// Starting and checking a run take about as long as half this many steps.
constexpr std::size_t kFewestStepsResuming = 16;

}  // namespace

Walk::StepSize::StepSize(const Tempering& tempering, double chance)
    : chance_of_shift(std::min(chance, 0.5)),
      chance_of_renewal(kRenewedPerShifted * chance_of_shift),
      renewed(tempering, Span<const double>(&chance_of_renewal, 1)) {}

Walk::Walk(const EventModel& model, const Tempering& tempering, double num_needed, const FailureTest& test)
    : model_(model),
      afresh_(tempering, kShiftedAfresh / (num_needed + 1)),
      resuming_(tempering, kShiftedResuming / (num_needed + 1)) {
    // A change to a shot with channels is more than the sum of the events that come and go.
    if (test.decoder().resumable != nullptr && model.errors.channels.empty())
        edges_of_ = edges_of_errors(model, test.decoder().own->engine->predicting_graphs()[0], test.checkpoint());
}

void Walk::advance(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const {
    if (edges_of_.size() > 0 && num_steps >= kFewestStepsResuming)
        return advance_resuming(sets, num_steps, test, random);
    advance_afresh(sets, num_steps, test, random);
}

/// `changed` gets the events that the trial has lost or gained.
void Walk::propose(const StepSize& size, const EventList& set, EventList& trial, EventList& changed,
                   Random& random) const {
    changed.clear();
    if (random() % 2 == 0) {
        size.renewed.append(random, changed);
        trial = changed;
        for (const std::uint32_t event : set)
            (random.uniform() > size.chance_of_renewal ? trial : changed).push_back(event);
        return;
    }
    trial = set;
    for (std::uint32_t& event : trial) {
        const std::uint32_t next = random.uniform() > size.chance_of_shift ? event : model_.shift(event, random);
        if (next != event) changed.insert(changed.end(), {std::exchange(event, next), next});
    }
}

void Walk::advance_afresh(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const {
    std::vector<EventList> trials(sets.size());
    EventList changed;
    std::vector<std::size_t> tested;
    for (std::size_t step = 0; step < num_steps; ++step) {
        tested.clear();
        for (std::size_t i = 0; i < sets.size(); ++i) {
            propose(afresh_, sets[i], trials[i], changed, random);
            if (changed.empty()) continue;
            test.add(trials[i]);
            tested.push_back(i);
        }
        const Span<const std::uint8_t> fails = test.results();
        for (std::size_t i = 0; i < tested.size(); ++i) {
            if (fails[i] != 0) sets[tested[i]].swap(trials[tested[i]]);
        }
    }
}

void Walk::advance_resuming(Span<EventList> sets, std::size_t num_steps, FailureTest& test, Random& random) const {
    ResumingChain chain(model_, test, edges_of_, random);
    std::vector<EventList> ends;
    EventList trial;
    EventList changed;
    for (const EventList& set : sets) {
        const bool may_move = chain.start(set);
        for (std::size_t step = 0; step < num_steps && may_move; ++step) {
            if (random.uniform() < kShareOnThePath) {
                chain.shift_uncorrected();
            } else {
                propose(resuming_, chain.set(), trial, changed, random);
                chain.step_to(trial, changed);
            }
        }
        test.add(ends.emplace_back(chain.set()));
        test.count_other_work(static_cast<double>(num_steps * set.size()));
    }
    const Span<const std::uint8_t> fails = test.results();
    for (std::size_t i = 0; i < sets.size(); ++i) {
        if (fails[i] != 0) sets[i].swap(ends[i]);
    }
}

}  // namespace libmatching::detail
