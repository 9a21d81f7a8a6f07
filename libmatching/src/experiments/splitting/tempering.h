#pragma once

#include <vector>

#include "experiments/splitting/events.h"

namespace libmatching::detail {

/// A way to raise the noise: at a `level` from 0 to 1, each chosen error's odds q become about q^(1 - level). At 1 it
/// is fully random.
///
/// So a set of errors gains by how unlikely it is, not by how many it has, and ways to fail keep their order. Errors of
/// nearly equal rates form a band, and share one factor. Immutable, so threads share it.
///
/// A channel is raised as a whole, to the same power, and its outcomes keep about their shares.
class Tempering {
  public:
    /// `is_raised` has 0 or 1 per error.
    Tempering(const EventModel& model, Span<const std::uint8_t> is_raised);

    std::size_t band_of(std::uint32_t error) const { return band_of_[error]; }
    /// By band: what its rates are multiplied by.
    std::vector<double> factors(double level) const;
    /// The sum of the raised errors' rates.
    double raised_rate(double level) const;
    /// The level at which the raised errors' rates add up to `ratio` times those at `level`; 1 if there is none.
    double level_after(double level, double ratio) const;

  private:
    friend class EventSource;

    struct Band {
        double factor(double level) const;

        double highest = 0;  ///< Of its rates, or of its channels' chances, rounded up; 0 if they are not raised.
        /// For outcomes: the shares of their channel that come before them, and up to their end. Otherwise 0.
        double first_share = 0, end_share = 0;
        double rate = 0;  ///< Their sum.
        std::vector<std::uint32_t> errors;
        AliasTable table;
    };

    std::vector<std::uint32_t> band_of_;
    std::vector<Band> bands_;
};

/// Draws events at the model's rates times a factor for each band.
class EventSource {
  public:
    EventSource() = default;
    /// The tempering must outlast it.
    EventSource(const Tempering& tempering, Span<const double> factors);

    /// Returns how many events it has appended.
    std::size_t append(Random& random, EventList& events) const;

  private:
    const Tempering* tempering_ = nullptr;  ///< Null if there are never any.
    AliasTable bands_;
    AliasTable counts_;  ///< Less `fewest_`.
    std::size_t fewest_ = 0;
};

}  // namespace libmatching::detail
