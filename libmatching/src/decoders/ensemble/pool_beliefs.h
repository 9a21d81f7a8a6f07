#pragma once

#include <cstdint>
#include <vector>

#include "decoders/ensemble/error_index.h"
#include "util/parity_check.h"

namespace libmatching::detail {

/// Guesses what the errors that a sum has yet to add will do to each detector, by belief propagation on the pool alone.
///
/// A detector's errors are the entries of `places` from `first` up to `end`, each a place in `errors`.
class PoolBeliefs {
  public:
    /// `odds` are by error. `places` must stay valid.
    void begin(const double* odds, Span<const std::uint32_t> errors, Span<const std::uint32_t> places);

    /// Tells a detector's errors what its bit and their fellows say of them.
    void update(std::uint32_t first, std::uint32_t end, bool has_fired);

    /// The odds that a detector's errors which are not yet added flip it, going by their other detectors.
    double odds_of_flip(std::uint32_t first, std::uint32_t end, Span<const std::uint8_t> is_added) const;

  private:
    Span<const std::uint32_t> places_;
    std::vector<double> odds_;      ///< By place.
    std::vector<double> messages_;  ///< By entry of `places_`: the detector's factor in the error's odds.
    std::vector<CheckPartial<double>> partials_;
};

}  // namespace libmatching::detail
