#pragma once

#include "model/compound/compound_model.h"

namespace libmatching::detail {

/// Makes the shots of a compound model exact. For one thread.
///
/// A cluster's rate counts only its own events among those that each `Step` was chosen from. Where clusters meet, the
/// events of the later ones were there to be chosen too, so the shot is that much less likely than the model has it.
class OverlapWeight {
  public:
    explicit OverlapWeight(const CompoundModel& model) : model_(model), num_events_(model.flagged().num_flags()) {}

    /// At most 1, and random. Its mean is what the chance of a shot with these events must be multiplied by.
    double of(Span<const std::uint32_t> events, Random& random);

    /// Those that the last call drew.
    const std::vector<Cluster>& clusters() const { return clusters_; }

  private:
    struct Turn {
        std::uint32_t start;
        double time;
        std::size_t cluster;
    };

    const CompoundModel& model_;
    std::vector<Cluster> clusters_;
    std::vector<Turn> turns_;
    std::vector<std::uint32_t> num_events_;  ///< By flag. Zero between calls.
};

}  // namespace libmatching::detail
