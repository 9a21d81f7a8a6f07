// Logical error rates to a given precision, at any depth.
#pragma once

#include <atomic>
#include <functional>

#include "libmatching/estimator.h"

namespace libmatching {

inline constexpr double kNoTimeLimit = std::numeric_limits<double>::infinity();
inline constexpr std::uint64_t kNoCountLimit = UINT64_MAX;
/// Those that are sampled of a model in which no failure can be found.
inline constexpr std::uint64_t kShotsForABound = 1 << 16;
/// With a custom decoder, this many replicas of splitting advance in step, so that it gets large batches.
inline constexpr std::size_t kReplicasPerWave = 20;

/// What would be found with another cut on the gap.
struct RateAtCut {
    double rate = std::numeric_limits<double>::quiet_NaN();
    double relative_error = std::numeric_limits<double>::infinity();
    double low = 0;
    double high = 1;
    double share_kept = std::numeric_limits<double>::quiet_NaN();
};

/// A rate is of the shots that are kept.
struct RateEstimate {
    double rate = std::numeric_limits<double>::quiet_NaN();
    double relative_error = std::numeric_limits<double>::infinity();  ///< The standard error, over the rate.
    double low = 0;                                                   ///< With `high`, a 95% interval.
    double high = 1;
    bool by_splitting = false;
    std::uint64_t num_replicas = 0;  ///< Of splitting: unbiased estimates, whose mean is the rate.
    Counts counts = {};              ///< Of direct sampling.
    /// Why the rate may be wrong, or less precise than was asked: a sentence each. Empty if all is well.
    std::vector<std::string> caveats = {};
    double share_kept = std::numeric_limits<double>::quiet_NaN();  ///< By post-selection and the cut.
    /// With a cut: entry `i` is for a cut of `i` decibels, up to that one. It may be empty until the run ends.
    std::vector<RateAtCut> by_cut = {};
    /// What splitting does not take, if that is why shots were sampled directly.
    std::optional<std::string> refused = std::nullopt;
};

/// A run ends at the first limit that it meets.
struct RateOptions {
    double precision = 0.1;             ///< The relative standard error to reach; 0 if another limit is to end it.
    double max_seconds = kNoTimeLimit;  ///< After this, the estimate so far is returned, with a caveat.
    /// If unset, whichever of splitting and direct sampling takes less work.
    std::optional<bool> splitting = std::nullopt;
    std::uint64_t seed = 0;   ///< Fixes the result for any threads, unless time runs out.
    std::size_t threads = 1;  ///< Or `kAllThreads`.
    /// Optional: called now and then on the calling thread, with the estimate so far and the share of the work done.
    std::function<void(const RateEstimate& so_far, double share_done)> progress = nullptr;
    /// Optional: once any thread sets this, the run ends as it does after `max_seconds`.
    const std::atomic<bool>* stop = nullptr;
    std::uint64_t shots = kNoCountLimit;       ///< With this limit or the next, shots are sampled directly.
    std::uint64_t max_errors = kNoCountLimit;  ///< The run ends soon after this many, so a seed does not fix it.
};

/// Measures an estimator's logical error rate. A `PollScope` can end the call. Throws `InvalidInput` if `max_errors` is
/// to end it, and no shot can fail.
LIBMATCHING_API RateEstimate estimate_rate(const Estimator& estimator, const RateOptions& options = {});

/// The steps of `estimate_rate` by splitting, for callers that share its replicas among processes. Any number of
/// threads may call it.
class LIBMATCHING_API Splitting {
  public:
    /// What the estimator asks for that this cannot do, such as "post-selected detectors". `estimate_rate` takes those,
    /// post-selected observables and a cut.
    static std::optional<std::string> what_is_refused(const Estimator& estimator);

    /// Runs the pilot, which takes about as long as a few replicas. The estimator must outlast this. Throws
    /// `InvalidInput` if something `what_is_refused`.
    Splitting(const Estimator& estimator, std::uint64_t seed, double max_seconds = kNoTimeLimit);
    /// Reads the options' `seed`, `max_seconds` and `stop`.
    Splitting(const Estimator& estimator, const RateOptions& options);

    /// False if the pilot ran out of time, or if no shot failed however far it raised the noise.
    bool found_failures() const;
    /// Whether it takes less work than direct sampling to reach this precision.
    bool is_faster(double precision) const;
    /// Those of the pilot. If it found no failures, the first says why.
    const std::vector<std::string>& caveats() const;

    /// One unbiased estimate of the rate, which depends on the seed and the index alone.
    double replica(std::uint64_t index) const;
    /// Those from `first` on. With a custom decoder, less than a whole wave takes as long as all of it.
    std::vector<double> replicas(std::uint64_t first, std::size_t count) const;
    /// Runs replicas in order. The options' `seed` and `splitting` are not read.
    RateEstimate run(const RateOptions& options) const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::shared_ptr<const Impl> impl_;
};

/// The method by which `estimate_rate` would go on. It samples directly unless this says otherwise.
struct RatePlan {
    std::optional<Splitting> splitting;
    /// The caveat of a model in which the pilot found no failure. Only `kShotsForABound` are then sampled.
    std::optional<std::string> why_only_a_bound;
    /// Whether it would split the shots that post-selection or a cut keeps. Those replicas share their sum over
    /// clusters and their share kept, so only whole runs of `estimate_rate` are independent.
    bool splits_kept_shots = false;
    std::optional<std::string> refused = std::nullopt;  ///< As in `RateEstimate`.
};

/// Runs the pilot, if splitting is possible and not ruled out. The estimator must outlast the plan.
LIBMATCHING_API RatePlan plan_rate(const Estimator& estimator, const RateOptions& options);

/// The mean of splitting's replicas, its error, and whether there are enough.
class LIBMATCHING_API ReplicaMean {
  public:
    void add(double replica, std::uint64_t times = 1);

    std::uint64_t count() const { return count_; }
    /// 1 once the precision is reached.
    double share_done(double precision) const;
    RateEstimate estimate() const;

  private:
    double relative_variance() const;

    std::uint64_t count_ = 0;
    double unit_ = 0;  ///< The first replica above 0. The rest are in this unit, since squares of rates may underflow.
    double sum_ = 0;
    double sum_of_squares_ = 0;
    double largest_ = 0;
};

}  // namespace libmatching
