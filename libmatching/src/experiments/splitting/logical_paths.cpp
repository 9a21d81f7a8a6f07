#include "experiments/splitting/logical_paths.h"

#include <cmath>

namespace libmatching::detail {
namespace {

/// The exponent changes by this factor until the mean score no longer falls.
constexpr double kFactorOnExponent = 1.05;
constexpr double kLeastExponent = 0.05;
constexpr double kMostExponent = 2;
/// Scores spread over about twice as many powers of ten as their mean is below 1.
constexpr double kLeastMeanScore = 1e-120;
/// A defect takes about as long to decode as this many steps to add up.
constexpr double kStepsPerWork = 100;

/// The item at which the sum of the chances passes `left`. Rounding cannot make it one that has no chance.
template <class Item, class Chance>
const Item& pick_by(Span<const Item> items, double left, Chance chance_of) {
    const Item* picked = items.begin();
    for (const Item& item : items) {
        const double chance = chance_of(item);
        if (chance > 0) picked = &item;
        left -= chance;
        if (left <= 0) break;
    }
    return *picked;
}

}  // namespace

LogicalPaths::LogicalPaths(const EventModel& model, PathGraph graph)
    : model_(model), steps_into_(std::move(graph.steps_into)), weights_(std::move(graph.weights)) {
    using Member = PathGraph::Member;
    of_error_ = Jagged<Member>::grouped(model.size(), [&](auto add) {
        for (const Member& member : graph.members) add(member.error, member);
    });
    of_edge_ = Jagged<Member>::grouped(weights_.size(), [&](auto add) {
        for (const Member& member : graph.members) add(member.edge, member);
    });
    std::vector<double> rates(weights_.size());
    for (const Member& member : graph.members) rates[member.edge] += model.rates[member.error] * member.harm;

    double exponent = 0.5;
    set_exponent(exponent, rates);
    double least = mean_score();
    for (const double factor : {kFactorOnExponent, 1 / kFactorOnExponent}) {
        while (exponent * factor > kLeastExponent && exponent * factor < kMostExponent) {
            set_exponent(exponent * factor, rates);
            if (!(mean_score() < least)) break;
            least = mean_score();
            exponent *= factor;
        }
    }
    set_exponent(exponent, rates);
}

/// `rates` are by edge: those of its errors, by their harm.
void LogicalPaths::set_exponent(double exponent, Span<const double> rates) {
    for (std::vector<double>* each : {&empty_, &per_event_, &means_}) each->resize(weights_.size());
    for (std::size_t edge = 0; edge < weights_.size(); ++edge) {
        per_event_[edge] = std::exp(exponent * weights_[edge]);
        empty_[edge] = 1 / per_event_[edge];
        means_[edge] = empty_[edge] + rates[edge] * per_event_[edge];
    }
    add_up(means_, sums_);
}

void LogicalPaths::add_up(Span<const double> factors, std::vector<double>& sums) const {
    sums.resize(steps_into_.size());
    sums[0] = 1;
    for (std::size_t state = 1; state < sums.size(); ++state) {
        double sum = 0;
        for (const PathGraph::Step& step : steps_into_[state]) sum += sums[step.from] * factors[step.edge];
        sums[state] = sum;
    }
}

bool LogicalPaths::is_usable() const {
    return mean_score() > kLeastMeanScore && mean_score() < 1 / kLeastMeanScore;
}

double LogicalPaths::work_per_score() const {
    return static_cast<double>(steps_into_.items().size()) / kStepsPerWork;
}

double LogicalPaths::score(Span<const std::uint32_t> events, Scratch& scratch) const {
    std::vector<double>& factors = scratch.factors;
    if (factors.empty()) factors = empty_;
    for (const std::uint32_t event : events) {
        for (const auto& [error, edge, harm] : of_error_[event]) factors[edge] += harm * per_event_[edge];
    }
    add_up(factors, scratch.sums);
    for (const std::uint32_t event : events) {
        for (const PathGraph::Member& member : of_error_[event]) factors[member.edge] = empty_[member.edge];
    }
    return scratch.sums.back();
}

double LogicalPaths::draw(Random& random, EventList& events) const {
    double term = 1;
    for (std::size_t state = sums_.size() - 1; state > 0;) {
        const auto chance_of_step = [&](const PathGraph::Step& step) { return sums_[step.from] * means_[step.edge]; };
        const auto [from, edge] = pick_by(steps_into_[state], random.uniform() * sums_[state], chance_of_step);
        state = from;
        const double past_empty = random.uniform() * means_[edge] - empty_[edge];
        if (past_empty <= 0) {
            term *= empty_[edge];
            continue;
        }
        const auto chance_of_error = [&](const PathGraph::Member& each) {
            return model_.rates[each.error] * each.harm;
        };
        const PathGraph::Member& member = pick_by(of_edge_[edge], past_empty * empty_[edge], chance_of_error);
        events.push_back(member.error);
        term *= member.harm * per_event_[edge];
    }
    return term;
}

}  // namespace libmatching::detail
