#pragma once

#include <algorithm>
#include <vector>

#include "sample/alias_table.h"
#include "sample/random.h"
#include "sample/syndrome_builder.h"

namespace libmatching::detail {

/// The events of one shot, each the index of an error. An error happens if it is listed an odd number of times.
using EventList = std::vector<std::uint32_t>;

/// A model's errors as Poisson events, whose rates can be raised. Immutable, so threads share it.
class EventModel {
  public:
    /// The first targets are detectors, and the rest observables.
    EventModel(ErrorList list, std::size_t num_detectors, std::size_t num_targets);

    std::size_t size() const { return rates.size(); }
    Span<const Target> detectors(std::uint32_t error) const {
        return {errors.targets[error].data(), num_detectors_of_[error]};
    }
    bool has_hyperedges() const {
        return std::any_of(num_detectors_of_.begin(), num_detectors_of_.end(), [](auto count) { return count > 2; });
    }

    /// Picks one of the error's detectors, and one of that detector's errors by its rate. An error with none stays.
    std::uint32_t pick_neighbour(std::uint32_t error, Random& random) const;

    ErrorList errors;
    PackedTargets packed;
    std::vector<double> rates;  ///< By error. For one that is likelier than not, the rate of its absence.
    EventList likely;           ///< Those errors. Every shot has one more event of each.

  private:
    std::vector<std::uint32_t> num_detectors_of_;
    Jagged<std::uint32_t> errors_at_;     ///< By detector.
    std::vector<AliasTable> neighbours_;  ///< By detector, of its `errors_at_`.
};

}  // namespace libmatching::detail
