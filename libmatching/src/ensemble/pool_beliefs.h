#pragma once

#include <cstdint>
#include <vector>

#include "ensemble/error_table.h"

namespace libmatching::detail {

/// Guesses what the errors that a sum has yet to add will do to each detector, by belief propagation on the pool alone.
///
/// A detector's errors are the entries of `places` from `first` up to `end`, each a place in `errors`.
class PoolBeliefs {
  public:
    /// `places` must stay valid.
    void begin(const ErrorTable& table, Span<const std::uint32_t> errors, Span<const std::uint32_t> places);

    /// Tells a detector's errors what its bit and their fellows say of them.
    void update(std::uint32_t first, std::uint32_t end, bool has_fired);

    /// The odds that a detector's errors which are not yet added flip it, going by their other detectors.
    double odds_of_flip(std::uint32_t first, std::uint32_t end, Span<const std::uint8_t> is_added) const;

  private:
    /// The chances that an even and an odd number of some errors occur.
    struct Parity {
        double even, odd;

        Parity plus(const Parity& other) const {
            return {even * other.even + odd * other.odd, even * other.odd + odd * other.even};
        }
    };
    /// Between a detector and one of its errors.
    struct Link {
        double message = 1;  ///< The detector's factor in the error's odds.
        Parity alone{};      ///< The error's, without that.
        Parity before{};     ///< Of the detector's bit and its earlier errors.
    };

    Parity without_message(std::uint32_t link) const;

    Span<const std::uint32_t> places_;
    std::vector<double> odds_;  ///< By place.
    std::vector<Link> links_;
};

}  // namespace libmatching::detail
