#pragma once

#include <array>
#include <cmath>

#include "model/compound/cluster_sum.h"

namespace libmatching::detail {

struct Cluster {
    Span<const Step> steps;
    std::size_t sum;  ///< Which found it. The number of sums, for a pair that they all share.
};

/// The noise of the shots in which no post-selected detector fires, as a model with no post-selection. The errors that
/// flip such a detector give way to compound errors: their clusters, added up by what else they flip. Immutable, so
/// threads share it.
///
/// Clusters are independent unless they meet, which an `OverlapWeight` corrects for.
class CompoundModel {
  public:
    /// Each rate is the mean of this many independent sums, whose spread gives its error.
    static constexpr std::size_t kNumSums = 16;
    using BySum = std::array<double, kNumSums>;

    /// Throws `NotSummable` if the post-selected detectors are too many. It comes first, since their errors alone may
    /// fill the memory.
    static void check_size(const TargetLayout& layout);

    /// Throws `NotSummable`. Any thread may call `check_time`, which may throw to end the work.
    CompoundModel(const ErrorTable& errors, const TargetLayout& layout, const Effort& effort, std::uint64_t seed,
                  std::size_t threads, const std::function<void()>& check_time);

    /// The errors that flip no post-selected detector, and then the compound ones. They have no ids.
    const ErrorTable& table() const { return table_; }
    std::size_t num_plain() const { return plain_rows_.size(); }
    const FlaggedErrors& flagged() const { return flagged_; }
    /// The chance that no post-selected detector fires, over the mean `OverlapWeight`.
    double share_kept() const { return share_kept_of_channels_ * std::exp(total_rate_ - flagged_.total_rate); }
    /// In the unit of `ClusterSum::work`.
    double work() const { return work_; }

    /// How much likelier a shot with these events would be under each sum alone, as a share and to first order.
    BySum deviations(Span<const std::uint32_t> events) const;

    /// Lists the clusters of a shot: one for each of its compound events, and `with_idle` some that flip nothing.
    void draw_clusters(Span<const std::uint32_t> events, Random& random, std::vector<Cluster>& clusters,
                       bool with_idle) const;
    /// Replaces a shot's events by the original errors that they and their clusters stand for.
    void spell_out(std::vector<std::uint32_t>& events, Span<const Cluster> clusters) const;

  private:
    std::vector<ClusterList> sum_clusters(const TargetLayout& layout, const Effort& effort, std::uint64_t seed,
                                          std::size_t threads, const std::function<void()>& check_time);
    void add_plain_errors(const ErrorTable& errors, const TargetLayout& layout);
    void add_compound_errors(std::vector<ClusterList> sums, const std::function<void()>& check_time);
    Cluster cluster_at(std::size_t kind, double rate_passed) const;

    FlaggedErrors flagged_;
    ErrorTable table_;
    std::vector<std::uint32_t> plain_rows_;  ///< In the table that it was made from.
    double work_ = 0;

    // Clusters are of one kind if they flip the same. Kind 0 flips nothing, and the rest are the compound errors.
    Jagged<Step> clusters_;
    std::vector<std::uint8_t> parts_;   ///< By cluster: its `Cluster::sum`.
    Jagged<std::uint32_t> of_kind_;     ///< The clusters of each.
    std::vector<double> rates_so_far_;  ///< By item of `of_kind_`: its rate, and that of the kind's earlier ones.
    std::vector<float> deviations_;     ///< By compound error and sum: its rate in that sum over the mean, less 1.
    BySum total_deviations_ = {};       ///< The same for all compound errors together, as a rate.
    double total_rate_ = 0;
    double share_kept_of_channels_ = 1;
};

}  // namespace libmatching::detail
