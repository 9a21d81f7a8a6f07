#pragma once

#include <optional>
#include <vector>

#include "model/errors/short_model.h"

namespace libmatching::detail {

/// How a model's detectors fall into rounds, which are consecutive stretches of them.
///
/// A round is a value of the time coordinate: the one that never falls from one detector to the next, and has the most
/// values. With no such coordinate, rounds are guessed: each is a period of the longest `repeat` block, or in a flat
/// model as many detectors as the widest error spans.
class Rounds {
  public:
    /// Chooses what a round is. `survey` is `whole` cut short, with at least three steady periods of `variable_block`.
    Rounds(const ErrorModel& whole, const std::optional<Periods>& variable_block, const ShortModel& survey,
           NodeId span);
    /// The same kind of rounds, in another short form of the model.
    Rounds in(const ShortModel& other) const;

    /// Whether they are the experiment's own rounds. If not, they only size the windows.
    bool are_physical() const { return are_physical_; }
    /// In the whole model.
    std::uint64_t total() const { return total_; }
    /// In a period of the variable block; 0 if there is none, or if that is no whole number.
    std::uint64_t per_period() const { return per_period_; }

    /// In the short model, as is all that follows.
    std::size_t size() const { return starts_.size() - 1; }
    /// The first detector of a round. Past the last round, the number of detectors.
    NodeId start(std::uint64_t round) const { return starts_[std::min<std::uint64_t>(round, size())]; }
    std::size_t of(NodeId detector) const;
    /// How many rounds start before a detector.
    std::size_t before(std::uint64_t detector) const;
    /// The most detectors in `count` consecutive rounds.
    std::uint64_t longest(std::uint64_t count) const;

  private:
    bool are_guessed() const { return guessed_length_ > 0; }
    void find_starts(const ShortModel& model);

    std::vector<NodeId> starts_;  ///< Of each round, and then the number of detectors.
    std::size_t coordinate_ = 0;
    bool are_physical_ = false;
    std::uint64_t guessed_length_ = 0;  ///< Of a round; 0 if there is a time coordinate.
    std::uint64_t total_ = 0;
    std::uint64_t per_period_ = 0;
};

}  // namespace libmatching::detail
