#pragma once

#include <functional>
#include <limits>

#include "model/compound/flagged_errors.h"
#include "util/random.h"

namespace libmatching::detail {

/// One error of a cluster: a list of events that cancel on the post-selected detectors, or flags.
///
/// Any set of events that cancel there can be taken apart into clusters. Start at the lowest flag that any event has,
/// and take one of its events at random. While the cluster fires a flag, take one of the events on the lowest. So a
/// cluster's rate is the product of its errors' rates, each over the number of events that it was chosen from.
struct Step {
    std::uint32_t error;
    std::uint32_t flag;     ///< At which the error was chosen.
    std::uint32_t choices;  ///< The cluster's events on that flag, from this one on.
};

/// Each stands for all those that flip the same, and was picked from them by its rate. `rates` is their sum.
struct ClusterList {
    std::vector<double> rates;
    Jagged<Step> steps;
};

/// How much work goes into a sum over clusters. None of it gives a bias.
struct Effort {
    std::size_t width = 0;  ///< How many partial clusters of each size are followed.
    double least_rate = 0;  ///< Clusters that are rarer than this are followed only by chance.
    double most_work = std::numeric_limits<double>::infinity();  ///< A sum that would take more is refused.
};

/// Estimates the rates of all clusters, by a random search that adds one error at a time. For one thread.
class ClusterSum {
  public:
    /// It gives up on clusters of one start whose rates add up to `most_rate`.
    ClusterSum(const FlaggedErrors& flagged, std::size_t num_others, const Effort& effort, double most_rate);

    /// Those whose lowest flag is `start`. Throws `NotSummable` if they grow without end.
    ClusterList from(std::uint32_t start, Random& random, const std::function<void()>& checkpoint);

    /// Those of two errors, exactly. Only if the errors have `few_pairs`, and `from` then leaves them out.
    ClusterList pairs_from(std::uint32_t start, Random& random);

    /// The candidates that it has weighed.
    double work() const { return work_; }

  private:
    static constexpr std::uint32_t kNone = UINT32_MAX;

    /// A partial cluster with one more error, and perhaps with another that closes it.
    struct Candidate {
        double rate;
        double score;
        std::uint64_t key;
        std::uint32_t parent;
        std::uint32_t error;
        std::uint32_t closer;  ///< An error, or before that a group of them.
        float promise;         ///< The part of the score that is not from the rate.
    };

    /// Partial clusters of one size, which still fire a flag.
    struct Partials {
        struct Head {
            double rate;
            std::uint64_t flags_key;
            std::uint64_t others_key;
        };
        std::vector<Head> heads;
        Jagged<Step> steps;
        Jagged<std::uint32_t> flags;
        Jagged<Target> others;
    };

    std::uint32_t next_flag(std::uint32_t parent) const;
    void extend(std::uint32_t parent);
    void begin(std::uint32_t start);
    void close(double width, double least_sure, Random& random);
    void add_closed(const Candidate& candidate, Random& random);
    void go_on(Random& random);
    void list_steps(const Candidate& candidate);
    void add_step(std::uint32_t error, std::uint32_t flag);
    void merge(std::vector<Candidate>& merged, const Candidate& candidate, Random& random);
    ClusterList merged_by_effect(Random& random);

    const FlaggedErrors& flagged_;
    double width_;
    double least_sure_;
    double most_rate_;
    double work_ = 0;
    double found_rate_ = 0;
    std::uint32_t start_ = 0;
    Partials partials_;
    std::vector<Candidate> open_, closable_, merged_, found_;  ///< The `parent` of one that is found is its steps.
    Jagged<Step> found_steps_;
    KeyIndex index_;

    // What another error would do to the partial cluster that is being extended.
    std::vector<std::int8_t> flag_changes_, other_changes_;  ///< By flag or target: to the number that it fires.
    std::vector<double> dilutions_;                          ///< By flag: to its rate, as its steps get more choices.

    std::vector<Step> steps_;
    std::vector<std::uint32_t> sum_, second_sum_;
};

}  // namespace libmatching::detail
