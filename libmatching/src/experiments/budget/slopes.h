#pragma once

#include "experiments/splitting/events.h"
#include "libmatching/budget.h"

namespace libmatching::detail {

/// Turns the errors of failing sets into each group's slope. Immutable, so threads share it.
///
/// For an error of probability p that is in a share x of failures, the slope by p itself is (x - p) / (p (1 - p)).
/// For an outcome of a channel it is x / p - (1 - X) / (1 - P), where the capitals are sums over the channel.
class SlopeWeights {
  public:
    /// The sum of all groups is one more.
    SlopeWeights(const ErrorModel& model, const EventModel& merged, std::size_t num_groups,
                 Span<const GroupMember> members);

    /// By group, from the share of failures that each merged error is in.
    std::vector<double> slopes(Span<const double> shares) const;
    /// By group: the variance of the slope from one shot that has only chance errors.
    const std::vector<double>& variances() const { return variances_; }
    /// By group: how far the slope would move if one more of this many failures had some error, or lacked it.
    std::vector<double> effects_of_one_failure(double num_failures, double rate) const;

  private:
    struct Term {
        std::uint32_t event;
        std::uint32_t group;
        double weight;
        double chance = 0;  ///< Of the event.
    };

    std::vector<Term> terms_;
    std::vector<double> baselines_;  ///< By group: its terms' sum in a typical shot.
    std::vector<double> variances_;
};

/// The mean of replicas' slopes, each weighted by its rate.
class SlopeMean {
  public:
    explicit SlopeMean(const SlopeWeights& weights) : weights_(weights), sums_(weights.variances().size()) {}

    /// The slopes are from `num_sets` chains.
    void add(double rate, std::size_t num_sets, Span<const double> slopes);
    /// `rate` is the mean of all replicas'.
    std::vector<Slope> slopes(double rate) const;
    /// The most that any slope could be off for want of one failure that was not sampled.
    double largest_unseen_effect(double rate) const;

  private:
    /// Of the slope, and of it and its square by the square of the rate.
    struct Sums {
        double first = 0;
        double by_square = 0;
        double second = 0;
    };

    const SlopeWeights& weights_;
    std::vector<Sums> sums_;
    double unit_ = 0;  ///< The first rate above 0. The rest are in this unit.
    double rates_ = 0;
    double squares_ = 0;
    double num_sets_ = 0;
};

}  // namespace libmatching::detail
