#include "model/compound/cluster_sum.h"

#include <array>
#include <cmath>

#include "model/compound/roulette.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

// In units of the width: how many candidates are merged, and how many ways to close them are listed.
constexpr double kMergedPerWidth = 8;
constexpr double kClosedPerWidth = 64;
/// To pick and build a partial cluster takes about as long as to weigh this many candidates.
constexpr std::size_t kWorkPerPartial = 40;
constexpr std::size_t kLargestCluster = 1000;
// What a partial cluster's chance to be followed depends on. On cultivation's injection stage, a factor of two in the
// first, or a power of 1/2 or 1, takes up to three times as long to the same error.
constexpr double kPromisePerFlag = 0.3;
constexpr double kPromisePerDetector = 0.5;
constexpr double kPowerOfRate = 0.7;

/// A cluster is less likely to matter for each flag that it has yet to cancel, and for each detector that shows it.
float promise_of(int num_flags, int num_detectors) {
    static const auto powers = [] {
        std::array<std::array<float, 24>, 2> table = {};
        for (std::size_t i = 0; i < table[0].size(); ++i) {
            table[0][i] = static_cast<float>(std::pow(kPromisePerFlag, i));
            table[1][i] = static_cast<float>(std::pow(kPromisePerDetector, i));
        }
        return table;
    }();
    const auto last = static_cast<int>(powers[0].size() - 1);
    return powers[0][static_cast<std::size_t>(std::min(num_flags, last))] *
           powers[1][static_cast<std::size_t>(std::min(num_detectors, last))];
}

int count_detectors(Span<const Target> others, Target first_observable) {
    return static_cast<int>(std::lower_bound(others.begin(), others.end(), first_observable) - others.begin());
}

}  // namespace

ClusterSum::ClusterSum(const FlaggedErrors& flagged, std::size_t num_others, const Effort& effort, double most_rate)
    : flagged_(flagged),
      width_(static_cast<double>(effort.width)),
      least_sure_(std::sqrt(effort.least_rate)),
      most_rate_(most_rate),
      flag_changes_(flagged.num_flags(), 1),
      other_changes_(num_others, 0),
      dilutions_(flagged.num_flags(), 1) {
    std::fill_n(other_changes_.begin(), flagged.first_observable, 1);
}

void ClusterSum::begin(std::uint32_t start) {
    start_ = start;
    found_.clear();
    found_rate_ = 0;
    found_steps_ = {};
    partials_ = {};
    partials_.heads.push_back({1, 0, 0});
    partials_.steps.push_back({});
    partials_.flags.push_back({});
    partials_.others.push_back({});
    open_.clear();
    closable_.clear();
}

ClusterList ClusterSum::pairs_from(std::uint32_t start, Random& random) {
    begin(start);
    extend(0);
    close(std::numeric_limits<double>::infinity(), 0, random);
    return merged_by_effect(random);
}

ClusterList ClusterSum::from(std::uint32_t start, Random& random, const std::function<void()>& checkpoint) {
    begin(start);
    for (std::size_t size = 0; !partials_.heads.empty(); ++size) {
        if (size == kLargestCluster) throw NotSummable("post-selected detectors on which errors form endless clusters");
        checkpoint();
        open_.clear();
        closable_.clear();
        for (std::uint32_t parent = 0; parent < partials_.heads.size(); ++parent) extend(parent);
        work_ += static_cast<double>(open_.size() + kWorkPerPartial * partials_.heads.size());
        if (size > 0 || !flagged_.few_pairs) close(width_, least_sure_, random);
        if (!(found_rate_ < most_rate_)) throw NotSummable(kTooNoisy);
        go_on(random);
    }
    return merged_by_effect(random);
}

std::uint32_t ClusterSum::next_flag(std::uint32_t parent) const {
    return partials_.flags[parent].empty() ? start_ : partials_.flags[parent][0];
}

/// Lists the partial cluster with each error on its next flag, and those of them that one more error can close.
void ClusterSum::extend(std::uint32_t parent) {
    const auto flip_changes = [&] {
        for (const std::uint32_t flag : partials_.flags[parent]) flag_changes_[flag] *= -1;
        for (const Target target : partials_.others[parent]) other_changes_[target] *= -1;
    };
    flip_changes();
    for (const Step& step : partials_.steps[parent]) dilutions_[step.flag] *= step.choices / (step.choices + 1.0);
    const Partials::Head head = partials_.heads[parent];
    const auto own_flags = static_cast<int>(partials_.flags[parent].size());
    const int own_detectors = count_detectors(partials_.others[parent], flagged_.first_observable);
    for (const std::uint32_t index : flagged_.at_flag[next_flag(parent)]) {
        const Span<const std::uint32_t> flags = flagged_.flags[index];
        if (flags[0] < start_) break;
        const FlaggedErrors::Error& error = flagged_.errors[index];
        double rate = head.rate * error.rate;
        int num_flags = own_flags;
        int num_detectors = own_detectors;
        for (const std::uint32_t flag : flags) {
            num_flags += flag_changes_[flag];
            rate *= dilutions_[flag];
        }
        if (num_flags == 0 || rate == 0) continue;  // The first was found when the parent was closed.
        for (const Target target : flagged_.others[index]) num_detectors += other_changes_[target];
        const std::uint64_t flags_key = head.flags_key ^ error.flags_key;
        const std::uint64_t others_key = head.others_key ^ error.others_key;
        const float promise = promise_of(num_flags, num_detectors);
        open_.push_back(
            {rate, std::sqrt(rate) * promise, scrambled(flags_key) ^ others_key, parent, index, kNone, promise});
        if (const std::uint32_t group = flagged_.group_of_key.find(flags_key); group != KeyIndex::kAbsent) {
            const double score = std::sqrt(rate * flagged_.group_rates[group]) * promise_of(0, num_detectors);
            if (score > 0) closable_.push_back({rate, score, others_key, parent, index, group, 0});
        }
    }
    for (const Step& step : partials_.steps[parent]) dilutions_[step.flag] = 1;
    flip_changes();
}

void ClusterSum::close(double width, double least_sure, Random& random) {
    const auto count_ways = [&] {
        std::size_t count = 0;
        for (const Candidate& candidate : closable_) count += flagged_.groups[candidate.closer].size();
        return count;
    };
    if (closable_.empty()) return;
    const double share = kClosedPerWidth * width / static_cast<double>(count_ways());
    if (share < 1) play_roulette(closable_, std::max(share * static_cast<double>(closable_.size()), 1.0), 0, random);
    const std::size_t num_ways = count_ways();
    work_ += static_cast<double>(num_ways);
    index_.reset(num_ways);
    merged_.clear();
    for (const Candidate& candidate : closable_) add_closed(candidate, random);

    for (Candidate& each : merged_) {
        sum_of_sorted(partials_.others[each.parent], flagged_.others[each.error], sum_);
        sum_of_sorted(sum_, flagged_.others[each.closer], second_sum_);
        each.score = std::sqrt(each.rate) * promise_of(0, count_detectors(second_sum_, flagged_.first_observable));
    }
    play_roulette(merged_, width, least_sure, random);
    for (Candidate& each : merged_) {
        list_steps(each);
        each.parent = static_cast<std::uint32_t>(found_steps_.size());
        found_steps_.push_back(steps_);
        found_.push_back(each);
        found_rate_ += each.rate;
    }
}

void ClusterSum::add_closed(const Candidate& candidate, Random& random) {
    const Span<const std::uint32_t> group = flagged_.groups[candidate.closer];
    const Span<const std::uint32_t> flags = flagged_.flags[group[0]];
    Candidate closed = candidate;
    closed.closer = kNone;
    list_steps(closed);
    double rate = candidate.rate;
    for (const Step& step : steps_) {
        if (std::binary_search(flags.begin(), flags.end(), step.flag)) rate *= step.choices / (step.choices + 1.0);
    }
    for (const std::uint32_t closer : group) {
        closed.closer = closer;
        closed.rate = rate * flagged_.errors[closer].rate;
        closed.key = candidate.key ^ flagged_.errors[closer].others_key;
        if (closed.rate > 0) merge(merged_, closed, random);
    }
}

/// Makes the next partial clusters, from the open candidates.
void ClusterSum::go_on(Random& random) {
    play_roulette(open_, kMergedPerWidth * width_, 0, random);
    index_.reset(open_.size());
    merged_.clear();
    for (const Candidate& candidate : open_) merge(merged_, candidate, random);
    for (Candidate& each : merged_) each.score = std::pow(each.rate, kPowerOfRate) * each.promise;
    play_roulette(merged_, width_, std::pow(least_sure_, 2 * kPowerOfRate), random);

    Partials next;
    for (const Candidate& each : merged_) {
        const Partials::Head& head = partials_.heads[each.parent];
        const FlaggedErrors::Error& error = flagged_.errors[each.error];
        next.heads.push_back({each.rate, head.flags_key ^ error.flags_key, head.others_key ^ error.others_key});
        list_steps(each);
        next.steps.push_back(steps_);
        sum_of_sorted(partials_.flags[each.parent], flagged_.flags[each.error], sum_);
        next.flags.push_back(sum_);
        sum_of_sorted(partials_.others[each.parent], flagged_.others[each.error], sum_);
        next.others.push_back(sum_);
    }
    partials_ = std::move(next);
}

/// Sets `steps_` to the candidate's.
void ClusterSum::list_steps(const Candidate& candidate) {
    steps_.assign(partials_.steps[candidate.parent].begin(), partials_.steps[candidate.parent].end());
    add_step(candidate.error, next_flag(candidate.parent));
    if (candidate.closer != kNone) add_step(candidate.closer, flagged_.flags[candidate.closer][0]);
}

void ClusterSum::add_step(std::uint32_t error, std::uint32_t flag) {
    const Span<const std::uint32_t> flags = flagged_.flags[error];
    for (Step& step : steps_) step.choices += std::binary_search(flags.begin(), flags.end(), step.flag);
    steps_.push_back({error, flag, 1});
}

/// Of the candidates with one key, one is picked by its rate, and gets the rate of them all.
void ClusterSum::merge(std::vector<Candidate>& merged, const Candidate& candidate, Random& random) {
    const std::uint32_t index = index_.add(candidate.key);
    if (index == merged.size()) return merged.push_back(candidate);
    const double rate = merged[index].rate + candidate.rate;
    if (random.uniform() * rate <= candidate.rate) merged[index] = candidate;
    merged[index].rate = rate;
}

ClusterList ClusterSum::merged_by_effect(Random& random) {
    index_.reset(found_.size());
    merged_.clear();
    for (const Candidate& each : found_) merge(merged_, each, random);
    ClusterList clusters;
    for (const Candidate& each : merged_) {
        clusters.rates.push_back(each.rate);
        clusters.steps.push_back(found_steps_[each.parent]);
    }
    return clusters;
}

}  // namespace libmatching::detail
