// Models in which an error's probability is given that its herald fires, as `deltakit-stim` writes those of leakage.
#pragma once

#include <optional>
#include <vector>

#include "libmatching/error_model.h"

namespace libmatching::detail {

/// The same errors with small probabilities, as they have where those include the herald's. So they can be decomposed
/// and windowed as any others are. `Heralds` turns them back.
///
/// The model does not say how often a herald fires, and decoding does not depend on it. So each gets a nominal lone
/// error, and its other errors get that times their odds.
class Leakage {
  public:
    /// Such heralds of a model: those that it was told of, or else those that its errors show.
    static std::vector<NodeId> heralds_of(const ErrorModel& model);
    /// Empty if it has none.
    static std::optional<Leakage> of(const ErrorModel& model);

    /// What an error of the written model has in `model`, if it is written with this probability.
    double converted(std::size_t error, double probability) const;

    /// Errors keep their ids, and the lone ones that were missing follow. It has no coordinates.
    ErrorModel model;

  private:
    enum class Role : std::uint8_t { kUnheralded, kLone, kGivenItsHerald };

    Leakage(const ErrorModel& written, const std::vector<NodeId>& heralds);

    std::vector<Role> roles_;  ///< By error.
};

/// Whether it has a `Leakage`. It takes a model of any length.
bool has_leakage(const ErrorModel& model);

/// The `model` of its `Leakage`, or else itself.
ErrorModel with_leakage_converted(const ErrorModel& model);

}  // namespace libmatching::detail
