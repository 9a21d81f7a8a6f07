#include "experiments/budget/slopes.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "util/message.h"

namespace libmatching::detail {
namespace {

void check(const GroupMember& member, std::size_t num_errors, std::size_t num_groups) {
    if (member.error >= num_errors) {
        throw InvalidInput(message("a group has error ", member.error, ", but the model has ", num_errors));
    }
    if (member.group >= num_groups) {
        throw InvalidInput(message("an error is in group ", member.group, ", but there are ", num_groups));
    }
    if (!std::isfinite(member.weight)) throw InvalidInput(message("error ", member.error, " has no finite weight"));
}

}  // namespace

SlopeWeights::SlopeWeights(const ErrorModel& model, const EventModel& merged, std::size_t num_groups,
                           Span<const GroupMember> members) {
    if (num_groups >= UINT32_MAX) throw InvalidInput(message("there cannot be ", num_groups, " groups"));
    std::vector<double> probabilities;
    model.for_each_error(
        [&](double probability, Span<const Symptom> /*pieces*/) { probabilities.push_back(probability); });
    // An error that is likelier than not has events for its absence.
    const auto chance_of = [&](std::uint32_t event) {
        if (merged.errors.is_exclusive(event)) return merged.errors.probabilities[event];
        return std::min(merged.errors.probabilities[event], 1 - merged.errors.probabilities[event]);
    };
    const std::vector<double> totals = merged.errors.totals_of_channels();
    std::map<std::pair<std::uint32_t, std::uint32_t>, double> of_channels;  // By channel and group.
    std::vector<Term> terms;
    for (const GroupMember& member : members) {
        check(member, probabilities.size(), num_groups);
        const std::uint32_t event = merged.errors.row_of_id[member.error];
        const double own = probabilities[member.error];
        if (event == ErrorTable::kIgnored || chance_of(event) == 0) continue;
        if (merged.errors.is_exclusive(event)) {
            const std::uint32_t channel = merged.errors.channels[event];
            if (totals[channel] > 1 - 1e-9) continue;
            for (const std::uint32_t group : {member.group, static_cast<std::uint32_t>(num_groups)}) {
                terms.push_back({event, group, member.weight * own / chance_of(event)});
                of_channels[{channel, group}] += member.weight * own / (1 - totals[channel]);
            }
            continue;
        }
        if (own == 0.5 || own == 1) continue;
        // Errors that merge multiply their values of 1 - 2p.
        const double chance = chance_of(event);
        const double weight = member.weight * own / (1 - 2 * own) * (1 - 2 * chance) / (chance * (1 - chance));
        terms.push_back({event, member.group, weight});
        terms.push_back({event, static_cast<std::uint32_t>(num_groups), weight});
    }
    for (std::uint32_t event = 0; event < merged.errors.channels.size(); ++event) {
        const std::uint32_t channel = merged.errors.channels[event];
        for (auto each = of_channels.lower_bound({channel, 0});
             each != of_channels.end() && each->first.first == channel; ++each)
            terms.push_back({event, each->first.second, each->second});
    }
    const auto key = [](const Term& term) { return std::tie(term.event, term.group); };
    std::stable_sort(terms.begin(), terms.end(), [&](const Term& a, const Term& b) { return key(a) < key(b); });
    for (const Term& term : terms) {
        if (terms_.empty() || key(terms_.back()) != key(term)) terms_.push_back({term.event, term.group, 0});
        terms_.back().weight += term.weight;
    }
    baselines_.resize(num_groups + 1);
    variances_.resize(num_groups + 1);
    for (Term& term : terms_) {
        const double chance = term.chance = chance_of(term.event);
        baselines_[term.group] += term.weight * chance;
        variances_[term.group] += term.weight * term.weight * chance * (1 - chance);
    }
}

std::vector<double> SlopeWeights::slopes(Span<const double> shares) const {
    std::vector<double> sums(baselines_.size());
    for (const Term& term : terms_) sums[term.group] += term.weight * shares[term.event];
    for (std::size_t group = 0; group < sums.size(); ++group) sums[group] -= baselines_[group];
    return sums;
}

std::vector<double> SlopeWeights::effects_of_one_failure(double num_failures, double rate) const {
    std::vector<double> effects(baselines_.size());
    for (const Term& term : terms_) {
        // No more failures have an error than shots do.
        const double share = std::min(1 / num_failures, term.chance / rate);
        effects[term.group] = std::max(effects[term.group], std::abs(term.weight) * share);
    }
    return effects;
}

double SlopeMean::largest_unseen_effect(double rate) const {
    if (num_sets_ == 0) return 0;
    const std::vector<double> effects = weights_.effects_of_one_failure(num_sets_, rate);
    return *std::max_element(effects.begin(), effects.end());
}

void SlopeMean::add(double rate, std::size_t num_sets, Span<const double> slopes) {
    num_sets_ += static_cast<double>(num_sets);
    if (unit_ == 0) unit_ = rate;
    const double weight = rate / unit_;
    rates_ += weight;
    squares_ += weight * weight;
    for (std::size_t group = 0; group < sums_.size(); ++group) {
        sums_[group].first += weight * slopes[group];
        sums_[group].by_square += weight * weight * slopes[group];
        sums_[group].second += weight * weight * slopes[group] * slopes[group];
    }
}

std::vector<Slope> SlopeMean::slopes(double rate) const {
    std::vector<Slope> slopes(sums_.size());
    if (rates_ == 0) return slopes;
    // Unequal weights count as fewer replicas. The variance is that of Student's t, so two errors hold about 95%.
    const double count = rates_ * rates_ / squares_;
    std::vector<double> variances;
    double found = 0;
    double by_chance = 0;
    for (std::size_t group = 0; group < sums_.size(); ++group) {
        const double mean = slopes[group].value = sums_[group].first / rates_;
        const double spread = sums_[group].second - 2 * mean * sums_[group].by_square + mean * mean * squares_;
        variances.push_back(std::max(spread, 0.0) / (rates_ * rates_));
        found += group + 1 < sums_.size() ? variances.back() : 0;
        by_chance += group + 1 < sums_.size() ? weights_.variances()[group] : 0;
    }
    if (count <= 3) return slopes;
    const std::vector<double> unseen = weights_.effects_of_one_failure(num_sets_, rate);
    for (std::size_t group = 0; group < sums_.size(); ++group) {
        // A group that the chains happened to miss would look too sure, so it borrows from the others' variance.
        const double usual = by_chance > 0 ? weights_.variances()[group] * found / by_chance : 0;
        const bool is_small = 20 * weights_.variances()[group] < by_chance;
        const double variance = std::max(variances[group], is_small ? usual : usual / 100);
        slopes[group].standard_error = std::max(std::sqrt(variance * count / (count - 3)), unseen[group]);
    }
    return slopes;
}

}  // namespace libmatching::detail
