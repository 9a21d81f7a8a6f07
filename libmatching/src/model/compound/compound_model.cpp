#include "model/compound/compound_model.h"

#include <atomic>
#include <numeric>

#include "util/batch_runner.h"
#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// With what splitting adds for each compound error, these take up to about 1.5 GB.
constexpr double kMostClusters = 2'000'000;
constexpr double kMostSteps = 25'000'000;

/// The parts of the work for one start are the sums, and then the pairs that they all share.
constexpr std::size_t kPairs = CompoundModel::kNumSums;
constexpr std::size_t kNumParts = kPairs + 1;

constexpr const char* kTooLarge = "a post-selected part that is too large to sum";

/// Thrown on the other threads once one has failed.
struct Stopped : std::exception {};

}  // namespace

CompoundModel::CompoundModel(const ErrorTable& errors, const TargetLayout& layout, const Effort& effort,
                             std::uint64_t seed, std::size_t threads, const std::function<void()>& check_time)
    : flagged_(errors, layout) {
    add_plain_errors(errors, layout);
    add_compound_errors(sum_clusters(layout, effort, seed, threads, check_time), check_time);
}

void CompoundModel::check_size(const TargetLayout& layout) {
    const std::size_t num_flags = layout.num_targets - layout.first_postselected;
    if (static_cast<double>(num_flags * kNumParts) > kMostClusters) throw NotSummable(kTooLarge);
}

void CompoundModel::add_plain_errors(const ErrorTable& errors, const TargetLayout& layout) {
    std::vector<double> kept(errors.num_channels, 1);  // By channel: the chance that it discards no shot.
    for (std::uint32_t row = 0; row < errors.size(); ++row) {
        const Span<const Target> targets = errors.targets[row];
        if (targets[targets.size() - 1] >= layout.first_postselected) {
            if (errors.is_exclusive(row)) kept[errors.channels[row]] -= errors.probabilities[row];
            continue;
        }
        plain_rows_.push_back(row);
        table_.probabilities.push_back(errors.probabilities[row]);
        table_.targets.push_back(targets);
        if (!errors.channels.empty()) table_.channels.push_back(errors.channels[row]);
    }
    table_.num_channels = errors.num_channels;
    for (const double share : kept) share_kept_of_channels_ *= std::max(share, 0.0);
    if (share_kept_of_channels_ == 0) throw NotSummable("post-selected heralds that fire in almost every shot");
    for (std::size_t row = 0; row < table_.channels.size(); ++row) {
        if (table_.is_exclusive(row)) table_.probabilities[row] /= kept[table_.channels[row]];
    }
}

/// By start, and then by part.
std::vector<ClusterList> CompoundModel::sum_clusters(const TargetLayout& layout, const Effort& effort,
                                                     std::uint64_t seed, std::size_t threads,
                                                     const std::function<void()>& check_time) {
    std::vector<ClusterList> sums(flagged_.num_flags() * kNumParts);
    std::vector<std::uint32_t> starts(flagged_.num_flags());
    std::iota(starts.begin(), starts.end(), 0);
    std::sort(starts.begin(), starts.end(),
              [](std::uint32_t a, std::uint32_t b) { return scrambled(a) < scrambled(b); });
    std::atomic<std::size_t> num_clusters{0};
    std::atomic<std::size_t> num_steps{0};
    std::atomic<std::uint64_t> work{0};
    const auto on_thread = [&](BatchRunner::Cursor& cursor) {
        // Past this, the share kept would be over 1 unless the mean weight were too low.
        const double most_rate = kNumSums * (flagged_.total_rate - std::log(kLeastOverlapWeight));
        ClusterSum sum(flagged_, layout.first_postselected, effort, most_rate);
        const std::function<void()> checkpoint = [&] {
            if (!cursor.may_go_on()) throw Stopped();
            check_time();
        };
        double work_counted = 0;
        try {
            while (cursor.next()) {
                const std::size_t part = cursor.first() % kNumParts;
                const std::uint32_t start = starts[cursor.first() / kNumParts];
                Random random(seed, start * kNumParts + part);
                ClusterList& own = sums[start * kNumParts + part];
                if (part != kPairs) {
                    own = sum.from(start, random, checkpoint);
                } else if (flagged_.few_pairs) {
                    own = sum.pairs_from(start, random);
                }
                num_clusters += own.rates.size();
                num_steps += own.steps.items().size();
                work += static_cast<std::uint64_t>(sum.work() - std::exchange(work_counted, sum.work()));
                // The starts come in no order, so it gives up early where they have well over their part of a limit.
                const double share_done = static_cast<double>(cursor.first()) / static_cast<double>(sums.size());
                const double most_used = std::max({static_cast<double>(num_clusters) / kMostClusters,
                                                   static_cast<double>(num_steps) / kMostSteps,
                                                   static_cast<double>(work) / effort.most_work});
                if (most_used > std::min(1.2 * share_done + 0.02, 1.0)) {
                    throw NotSummable(kTooLarge);
                }
            }
        } catch (const Stopped&) {
            return;
        }
    };
    BatchRunner(sums.size(), 1, threads).run(std::cref(on_thread));
    work_ = static_cast<double>(work);
    return sums;
}

void CompoundModel::add_compound_errors(std::vector<ClusterList> sums, const std::function<void()>& check_time) {
    struct Origin {
        double rate;
        std::uint32_t kind;
    };
    std::vector<Origin> origins;
    Interner kinds;
    kinds.intern({});
    std::vector<Target> flipped;
    Poller poller;
    for (std::size_t index = 0; index < sums.size(); ++index) {
        const ClusterList own = std::move(sums[index]);
        for (std::size_t i = 0; i < own.rates.size(); ++i) {
            flipped.clear();
            for (const Step& step : own.steps[i]) {
                flipped.insert(flipped.end(), flagged_.others[step.error].begin(), flagged_.others[step.error].end());
            }
            cancel_pairs(flipped);
            const auto part = static_cast<std::uint8_t>(index % kNumParts);
            origins.push_back({own.rates[i] / (part == kPairs ? 1 : kNumSums), kinds.intern(flipped)});
            parts_.push_back(part);
            clusters_.push_back(own.steps[i]);
        }
        poller.poll_if_due();
        check_time();
    }
    of_kind_ = Jagged<std::uint32_t>::grouped(kinds.size(), [&](auto add) {
        for (std::uint32_t cluster = 0; cluster < origins.size(); ++cluster) add(origins[cluster].kind, cluster);
    });
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
        std::array<double, kNumParts> by_part = {};
        double rate = 0;
        for (const std::uint32_t cluster : of_kind_[kind]) {
            by_part[parts_[cluster]] += origins[cluster].rate;
            rates_so_far_.push_back(rate += origins[cluster].rate);
        }
        total_rate_ += rate;
        if (kind == 0) continue;
        table_.probabilities.push_back(-std::expm1(-2 * rate) / 2);
        table_.targets.push_back(kinds[kind]);
        if (!table_.channels.empty()) table_.channels.push_back(kIndependent);
        for (std::size_t sum = 0; sum < kNumSums; ++sum) {
            const double excess = kNumSums * by_part[sum] + by_part[kPairs] - rate;
            deviations_.push_back(rate > 0 ? static_cast<float>(excess / rate) : 0);
            total_deviations_[sum] += excess;
        }
    }
}

CompoundModel::BySum CompoundModel::deviations(Span<const std::uint32_t> events) const {
    BySum found = {};
    for (std::size_t sum = 0; sum < kNumSums; ++sum) found[sum] = -total_deviations_[sum];
    for (const std::size_t event : events) {
        if (event < plain_rows_.size()) continue;
        for (std::size_t sum = 0; sum < kNumSums; ++sum)
            found[sum] += deviations_[(event - plain_rows_.size()) * kNumSums + sum];
    }
    return found;
}

Cluster CompoundModel::cluster_at(std::size_t kind, double rate_passed) const {
    const double* const first = &rates_so_far_[of_kind_.start(kind)];
    const double* const found = std::lower_bound(first, first + of_kind_[kind].size() - 1, rate_passed);
    const std::uint32_t cluster = of_kind_[kind][static_cast<std::size_t>(found - first)];
    return {clusters_[cluster], parts_[cluster]};
}

void CompoundModel::draw_clusters(Span<const std::uint32_t> events, Random& random, std::vector<Cluster>& clusters,
                                  bool with_idle) const {
    const auto rate_of = [&](std::size_t kind) { return rates_so_far_[of_kind_.start(kind + 1) - 1]; };
    clusters.clear();
    for (const std::uint32_t event : events) {
        if (event < plain_rows_.size()) continue;
        const std::size_t kind = event - plain_rows_.size() + 1;
        clusters.push_back(cluster_at(kind, random.uniform() * rate_of(kind)));
    }
    if (!with_idle || of_kind_[0].empty()) return;
    // The gaps between Poisson events are exponential.
    for (double passed = 0; (passed -= std::log(random.uniform())) < rate_of(0);) {
        clusters.push_back(cluster_at(0, passed));
    }
}

void CompoundModel::spell_out(std::vector<std::uint32_t>& events, Span<const Cluster> clusters) const {
    const auto is_compound = [&](std::uint32_t event) { return event >= plain_rows_.size(); };
    events.erase(std::remove_if(events.begin(), events.end(), is_compound), events.end());
    for (std::uint32_t& event : events) event = plain_rows_[event];
    for (const Cluster& cluster : clusters) {
        for (const Step& step : cluster.steps) events.push_back(flagged_.errors[step.error].row);
    }
}

}  // namespace libmatching::detail
