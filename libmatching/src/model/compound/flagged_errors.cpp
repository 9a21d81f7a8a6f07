#include "model/compound/flagged_errors.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "util/bits.h"

namespace libmatching::detail {
namespace {

constexpr double kMostPairs = 1e6;

std::uint64_t key_of(Span<const std::uint32_t> targets) {
    std::uint64_t key = 0;
    for (const std::uint32_t target : targets) key ^= scrambled(0x9E3779B97F4A7C15 * (std::uint64_t{target} + 1));
    return key;
}

void check_outcomes(const ErrorTable& table, const TargetLayout& layout) {
    if (table.channels.empty()) return;
    constexpr std::uint32_t kUnflipped = kIndependent - 1;
    std::vector<std::uint32_t> only_channel(layout.num_targets, kUnflipped);
    for (std::size_t row = 0; row < table.size(); ++row) {
        for (const Target target : table.targets[row]) {
            std::uint32_t& only = only_channel[target];
            only = only == kUnflipped || only == table.channels[row] ? table.channels[row] : kIndependent;
        }
    }
    const auto discards = [&](Target id) {
        return id >= layout.first_postselected && only_channel[id] != kIndependent;
    };
    for (std::size_t row = 0; row < table.size(); ++row) {
        const Span<const Target> targets = table.targets[row];
        if (table.is_exclusive(row) && targets[targets.size() - 1] >= layout.first_postselected &&
            std::none_of(targets.begin(), targets.end(), discards)) {
            throw NotSummable("post-selected detectors that both a channel with disjoint errors and other noise flip");
        }
    }
}

}  // namespace

FlaggedErrors::FlaggedErrors(const ErrorTable& table, const TargetLayout& layout)
    : first_observable(layout.first_observable) {
    check_outcomes(table, layout);
    std::vector<std::uint32_t> own;
    for (std::uint32_t row = 0; row < table.size(); ++row) {
        const Span<const Target> targets = table.targets[row];
        const Target* const first_flag = std::lower_bound(targets.begin(), targets.end(), layout.first_postselected);
        if (first_flag == targets.end() || table.is_exclusive(row)) continue;
        if (table.probabilities[row] >= 0.5) {
            throw NotSummable("a post-selected detector with an error whose probability is 1/2 or more");
        }
        own.assign(first_flag, targets.end());
        for (std::uint32_t& flag : own) flag -= layout.first_postselected;
        const Span<const Target> rest(targets.data(), targets.size() - own.size());
        flags.push_back(own);
        others.push_back(rest);
        errors.push_back({-std::log1p(-2 * table.probabilities[row]) / 2, key_of(own), key_of(rest), row});
        total_rate += errors.back().rate;
    }

    std::vector<std::uint32_t> order(errors.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return flags[a][0] > flags[b][0]; });
    at_flag = Jagged<std::uint32_t>::grouped(layout.num_targets - layout.first_postselected, [&](auto add) {
        for (const std::uint32_t error : order) {
            for (const std::uint32_t flag : flags[error]) add(flag, error);
        }
    });

    group_of_key.reset(4 * errors.size());  // Most keys that are sought are absent, so the table is kept sparse.
    for (const Error& error : errors) {
        const std::uint32_t group = group_of_key.add(error.flags_key);
        if (group == group_rates.size()) group_rates.push_back(0);
        group_rates[group] += error.rate;
    }
    groups = Jagged<std::uint32_t>::grouped(group_rates.size(), [&](auto add) {
        for (std::uint32_t error = 0; error < errors.size(); ++error)
            add(group_of_key.find(errors[error].flags_key), error);
    });
    double num_pairs = 0;
    for (std::size_t group = 0; group < groups.size(); ++group) num_pairs += std::pow(groups[group].size(), 2) / 2;
    few_pairs = num_pairs <= kMostPairs;
}

}  // namespace libmatching::detail
