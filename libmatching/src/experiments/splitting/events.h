#pragma once

#include <algorithm>
#include <vector>

#include "experiments/counting/experiment.h"
#include "model/sample/alias_table.h"
#include "model/sample/syndrome_builder.h"
#include "util/random.h"

namespace libmatching::detail {

/// The events of one shot, each the index of an error. `ErrorTable` says which errors then happen.
using EventList = std::vector<std::uint32_t>;

/// A model's errors as Poisson events, whose rates can be raised. Immutable, so threads share it.
class EventModel {
  public:
    /// The first targets are detectors, and the rest observables.
    EventModel(ErrorTable list, std::size_t num_detectors, std::size_t num_targets);
    /// Of an experiment's own errors.
    explicit EventModel(const Experiment& experiment)
        : EventModel(experiment.errors(), experiment.first_observable, experiment.num_targets) {}

    std::size_t size() const { return rates.size(); }
    std::size_t num_detectors() const { return errors_at_.size(); }
    Span<const Target> detectors(std::uint32_t error) const {
        return {errors.targets[error].data(), num_detectors_of_[error]};
    }
    /// Of all events, the share that flip over two detectors.
    double share_of_hyperedges() const;

    /// Picks one of the error's detectors, and one of that detector's errors by its rate. An error with none stays.
    std::uint32_t pick_neighbour(std::uint32_t error, Random& random) const;
    /// That neighbour, or else the error itself, such that each error keeps its rate.
    std::uint32_t shift(std::uint32_t error, Random& random) const {
        const std::uint32_t next = pick_neighbour(error, random);
        return random.uniform() * num_detectors_of_[next] > num_detectors_of_[error] ? error : next;
    }

    ErrorTable errors;
    PackedTargets packed;
    std::vector<double> rates;  ///< By error. For one that is likelier than not, the rate of its absence.
    EventList likely;           ///< Those errors. Every shot has one more event of each.

  private:
    std::vector<std::uint32_t> num_detectors_of_;
    Jagged<std::uint32_t> errors_at_;     ///< By detector.
    std::vector<AliasTable> neighbours_;  ///< By detector, of its `errors_at_`.
};

/// Errors of which every set of a ladder has one, as its first event. Immutable, so threads share it.
class ForcedErrors {
  public:
    /// Forces none.
    ForcedErrors() = default;
    /// The errors ascend, and have rates above 0.
    ForcedErrors(const EventModel& model, EventList errors);

    const EventList& errors() const { return errors_; }
    bool has(std::uint32_t error) const { return std::binary_search(errors_.begin(), errors_.end(), error); }
    std::size_t per_set() const { return errors_.empty() ? 0 : 1; }
    /// The sum of their rates; 1 if there are none.
    double rate() const { return rate_; }

    /// Makes a set that has just its forced event, which is picked by its rate.
    void begin(EventList& set, Random& random) const {
        set.clear();
        if (!errors_.empty()) set.push_back(errors_[table_.pick(random())]);
    }

  private:
    EventList errors_;
    AliasTable table_;
    double rate_ = 1;
};

}  // namespace libmatching::detail
