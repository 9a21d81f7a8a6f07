#include "model/errors/heralds.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "util/interner.h"

namespace libmatching::detail {
namespace {

/// Keeps a product of many factors finite.
constexpr double kMostEvidence = 1e100;

/// The errors with one set of heralds.
struct Cause {
    /// The outcomes of one channel are about as likely as its lone one. What that has beyond them is from other
    /// channels on the same herald, or from the herald's own noise, and either can cancel it.
    double chance_of_cancelling() const { return lone > likeliest_other ? total * (1 - likeliest_other / lone) : 0; }

    double total = 0;
    double lone = 0;
    double likeliest_other = 0;
};

}  // namespace

Heralds::Heralds(const Hypergraph& errors) : errors_(&errors) {
    if (errors.observed.empty()) return;
    const Jagged<std::uint32_t> errors_of_edge = errors.errors_of_each_edge();
    std::vector<Hypergraph::Observed> heralds;
    is_observed_.resize(errors.num_edges);
    for (const Hypergraph::Observed& observed : errors.observed) {
        double total = 0;
        for (const std::uint32_t error : errors_of_edge[observed.edge]) total += errors.probabilities[error];
        // With a larger sum, its errors cannot be excluding each other.
        if (total > 0 && total <= 1 + 1e-9 && std::exchange(is_observed_[observed.edge], 1) == 0)
            heralds.push_back(observed);
    }
    if (heralds.empty()) return;
    std::sort(heralds.begin(), heralds.end(), [](auto a, auto b) { return a.detector < b.detector; });
    const auto for_each_link = [&](auto visit) {
        for (const auto& [edge, detector] : heralds) {
            for (const std::uint32_t error : errors_of_edge[edge]) visit(detector, error);
        }
    };
    errors_of_ = Jagged<std::uint32_t>::grouped(std::size_t{heralds.back().detector} + 1, for_each_link);
    link_errors(Jagged<NodeId>::grouped(errors.size(), [&](auto add) {
        for_each_link([&](NodeId herald, std::uint32_t error) { add(error, herald); });
    }));
}

void Heralds::link_errors(const Jagged<NodeId>& heralds_of) {
    Interner sets;
    std::vector<std::uint32_t> cause_of;
    std::vector<Cause> causes;
    std::vector<double> totals(end());
    for (std::uint32_t error = 0; error < errors_->size(); ++error) {
        cause_of.push_back(sets.intern(heralds_of[error]));
        causes.resize(sets.size());
        Cause& cause = causes[cause_of.back()];
        const double probability = errors_->probabilities[error];
        const bool lone = heralds_of[error].size() == errors_->edges[error].size();
        cause.total += probability;
        cause.lone += lone ? probability : 0;
        cause.likeliest_other = std::max(cause.likeliest_other, lone ? 0 : probability);
        for (const NodeId herald : heralds_of[error]) totals[herald] += probability;
    }
    is_alone_.assign(end(), 1);
    std::vector<Link> links;
    for (std::uint32_t error = 0; error < errors_->size(); ++error) {
        const Cause& cause = causes[cause_of[error]];
        double silence = 1;
        links.clear();
        for (const NodeId herald : heralds_of[error]) {
            links.push_back({herald, std::max(totals[herald] - cause.total, kLeastDoubt)});
            silence *= std::min(links.back().of_others + cause.chance_of_cancelling(), 1.0);
            is_alone_[herald] &= cause_of[error] == cause_of[errors_of_[herald][0]];
        }
        links_.push_back(links);
        chances_of_silence_.push_back(std::max(silence, kLeastDoubt));
    }
    for (NodeId herald = 0; herald < end(); ++herald) {
        if (!has(herald)) continue;
        for (const Link& link : links_[errors_of_[herald][0]]) is_alone_[herald] &= is_alone_[link.herald];
        are_all_alone_ = are_all_alone_ && is_alone(herald);
    }
}

/// What the bits of its other heralds multiply its chance by.
double Heralds::evidence_for(std::uint32_t error, NodeId herald, Span<const NodeId> fired) const {
    double evidence = 1;
    for (const Link& link : links_[error]) {
        if (link.herald == herald) continue;
        const bool has_fired = std::binary_search(fired.begin(), fired.end(), link.herald);
        evidence = std::clamp(has_fired ? evidence / link.of_others : evidence * link.of_others, 1 / kMostEvidence,
                              kMostEvidence);
    }
    return evidence;
}

Span<const double> Heralds::condition(NodeId herald, const double* written, Span<const NodeId> fired,
                                      Scratch& scratch) const {
    const Span<const std::uint32_t> errors = errors_of_[herald];
    std::vector<double>& given = scratch.given;
    given.clear();
    for (const std::uint32_t error : errors)
        given.push_back(written[error] * (is_alone(herald) ? 1 : evidence_for(error, herald, fired)));
    errors_->has_leakage ? take_as_odds(errors, given) : make_independent(errors, scratch);
    for (double& probability : given) probability = std::min(probability, 1 - kLeastDoubt);
    return given;
}

/// Undoes what `Leakage` did. For an erasure that is right too.
void Heralds::take_as_odds(Span<const std::uint32_t> errors, std::vector<double>& given) const {
    double lone = std::numeric_limits<double>::min();
    for (std::size_t i = 0; i < errors.size(); ++i) lone = std::max(lone, is_lone(errors[i]) ? given[i] : 0);
    for (double& own : given) own /= own + lone;
}

/// From the errors' shares of the herald. Independent errors multiply their values of 1 - 2p, so each takes its part of
/// the logarithm of an edge's. Where its edges disagree, it goes by the least likely. That is exact for a depolarised
/// qubit, and so for an erasure, each of whose Paulis is then as likely as not.
void Heralds::make_independent(Span<const std::uint32_t> errors, Scratch& scratch) const {
    auto& [given, of_edge] = scratch;
    of_edge.resize(errors_->num_edges);
    const double total = std::accumulate(given.begin(), given.end(), std::numeric_limits<double>::min());
    bool has_likely = false;
    for (std::size_t i = 0; i < errors.size(); ++i) {
        given[i] /= total;
        has_likely = has_likely || (given[i] > 0.5 + kLeastDoubt && !is_lone(errors[i]));
        for (const EdgeId edge : errors_->edges[errors[i]]) of_edge[edge] += given[i];
    }
    for (std::size_t i = 0; i < errors.size(); ++i) {
        if (given[i] == 0 || given[i] > 0.5 + kLeastDoubt || is_lone(errors[i])) continue;
        double least = 1;
        for (const EdgeId edge : errors_->edges[errors[i]]) least = std::min(least, of_edge[edge]);
        if (least > 0.5 - kLeastDoubt && !has_likely) {
            given[i] = 0.5;
        } else if (least > given[i]) {
            const double log_bias = least < 0.5 ? std::log1p(-2 * least) : std::log(2 * least - 1);
            given[i] = -std::expm1(std::min(log_bias, 0.0) * given[i] / least) / 2;
        }
    }
    for (const std::uint32_t error : errors) {
        for (const EdgeId edge : errors_->edges[error]) of_edge[edge] = 0;
    }
}

}  // namespace libmatching::detail
