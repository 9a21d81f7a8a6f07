#include "decoders/colour/colour_problem.h"

#include <algorithm>
#include <cmath>

#include "matcher/correlated/rule.h"
#include "util/poller.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

constexpr double kMostWeight = 200;

std::vector<double> weights_in(bool is_second_pass, const Parts& parts, const EdgeChances& chances) {
    std::vector<double> weights;
    weights.reserve(parts.num_matched);
    for (PartId part = 0; part < parts.num_matched; ++part)
        weights.push_back(ColourProblem::weight_in(is_second_pass, chances.of_edge[part]));
    return weights;
}

}  // namespace

Distance length_of_weight(double weight) {
    return 2 * static_cast<Distance>(weight / (2 * kWeightPerLength));
}

double ColourProblem::weight_in(bool is_second_pass, const Chances& part) {
    return std::min(std::abs(is_second_pass ? second_weight(part) : first_weight(part)), kMostWeight);
}

Distance ColourProblem::implied_length(const Chances& part, double share) {
    const double usual = weight_in(/*is_second_pass=*/true, part);
    if (part.total >= Chances::kErased || !(share > 0)) return length_of_weight(usual);
    return length_of_weight(std::min(usual, implied_weight(part, usual, share)));
}

ColourProblem::ColourProblem(Parts own, bool has_two_passes, std::size_t row_budget)
    : parts(std::move(own)),
      chances(parts.errors, /*uses_heralds=*/true),
      graphs(parts, weights_in(/*is_second_pass=*/false, parts, chances)),
      restricted_rows(graphs.restricted, row_budget / 4),
      monochrome_rows(graphs.monochrome, row_budget / 4 * 3),
      first(lengths_in(/*is_second_pass=*/false)),
      parts_by_first(Jagged<PartId>::grouped(graphs.num_detectors, [&](auto add) {
          for (PartId part = 0; part < parts.num_matched; ++part) add(parts.detectors[part][0], part);
      })) {
    for (PartId part = 0; part < parts.num_matched; ++part) {
        if (first_weight(chances.of_edge[part]) < 0) likely.push_back(part);
    }
    if (has_two_passes) second = lengths_in(/*is_second_pass=*/true);
    find_needs();
    if (has_two_passes) find_implied();
}

ColourProblem::Lengths ColourProblem::lengths_in(bool is_second_pass) const {
    const std::vector<double> weights = weights_in(is_second_pass, parts, chances);
    Lengths lengths;
    for (const double weight : weights)
        lengths.monochrome.insert(lengths.monochrome.end(), kNumColours, length_of_weight(weight));
    for (EdgeId edge = 0; edge < graphs.restricted.topology.num_edges(); ++edge) {
        double sum = HUGE_VAL;
        for (const Arc& arc : graphs.monochrome.topology.arcs(graphs.nodes.of_edge[edge]))
            sum = weight_of_either(sum, weights[ColourGraphs::part_of(arc.edge)]);
        lengths.restricted.push_back(length_of_weight(sum));
    }
    return lengths;
}

void ColourProblem::find_implied() {
    JointChances joints(chances);
    std::vector<Implied> list;
    Poller poller;
    for (PartId cause = 0; cause < parts.num_matched; ++cause, list.clear(), poller.count_step()) {
        joints.for_each_partner(cause, chances.probabilities.data(), [&](PartId part, double joint) {
            if (part >= parts.num_matched) return;
            const Distance length = implied_length(chances.of_edge[part], joint / chances.of_edge[cause].total);
            if (length < second.monochrome[ColourGraphs::monochrome_edge(part, 0)])
                list.push_back({part, static_cast<std::uint32_t>(length)});
        });
        implied.push_back(list);
        const auto is_unneeded = [&](const Implied& each) { return needs[component_of(each.part)] != kToPredict; };
        list.erase(std::remove_if(list.begin(), list.end(), is_unneeded), list.end());
        implied_to_predict.push_back(list);
    }
}

void ColourProblem::find_needs() {
    UnionFind sets(graphs.num_detectors);
    for (PartId part = 0; part < parts.num_matched; ++part) {
        for (const NodeId node : parts.detectors[part]) {
            const NodeId a = sets.find(node), b = sets.find(parts.detectors[part][0]);
            sets.unite(std::max(a, b), std::min(a, b));
        }
    }
    for (NodeId node = 0; node < graphs.num_detectors; ++node) components.push_back(sets.find(node));
    needs.assign(graphs.num_detectors, kForWeight);
    for (PartId part = 0; part < parts.num_matched; ++part) {
        if (!parts.observables[part].empty()) needs[component_of(part)] = kToPredict;
    }
    const auto predicts = [&](PartId part) {
        return part < parts.num_matched && needs[component_of(part)] == kToPredict;
    };
    for (std::uint32_t error = 0; error < parts.errors.size() && is_correlated(); ++error) {
        const Span<const PartId> own = chances.edges_of(error);
        if (std::none_of(own.begin(), own.end(), predicts)) continue;
        for (const PartId part : own) needs[component_of(part)] = std::max(needs[component_of(part)], kToImply);
    }
    // A shot that has no correction is refused, whatever is asked of it.
    const std::vector<std::uint8_t> is_closed = graphs.closed_detectors();
    for (NodeId node = 0; node < graphs.num_detectors; ++node) {
        if (is_closed[node] != 0) needs[components[node]] = kToPredict;
    }
    for (NodeId node = 0; node < graphs.num_detectors; ++node) needs[node] = needs[components[node]];
    for (const Hypergraph::Observed& herald : parts.errors.observed) needs[herald.detector] = kNever;
}

}  // namespace libmatching::detail
