#include "decoders/colour/part_lengths.h"

#include <algorithm>

#include "util/bits.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kImpliedPerCacheLine = 64 / sizeof(ColourProblem::Implied);

}  // namespace

PartLengths::PartLengths(const ColourProblem& problem)
    : problem_(problem),
      graphs_(problem.graphs),
      joints_(problem.chances),
      first_(problem.first),
      unimplied_(problem.second),
      second_(problem.second) {
    if (problem.may_change()) errors_ = std::make_unique<ShotErrors>(problem.chances, /*lists_errors=*/true);
}

void PartLengths::begin(Span<const NodeId> defects, const ShotProbabilities& own) {
    if (!errors_) return;
    errors_->begin(defects, own);
    const ChangedValues<Chances>& chances = errors_->edges();
    likely_.clear();
    for (const PartId part : problem_.likely) {
        if (!chances.is_changed(part)) likely_.push_back(part);
    }
    for (const PartId part : chances.changed()) {
        if (part < problem_.parts.num_matched && first_weight(chances[part]) < 0) likely_.push_back(part);
    }
    std::sort(likely_.begin(), likely_.end());
    take_shot(/*is_second_pass=*/false, first_);
    if (problem_.is_correlated()) take_shot(/*is_second_pass=*/true, unimplied_);
}

void PartLengths::take_shot(bool is_second_pass, PassLengths& lengths) const {
    lengths.reset();
    for (const PartId part : errors_->edges().changed()) {
        if (part >= problem_.parts.num_matched) continue;
        const Distance length = length_of_weight(ColourProblem::weight_in(is_second_pass, errors_->edges()[part]));
        for (std::uint32_t colour = 0; colour < kNumColours; ++colour) {
            const EdgeId edge = ColourGraphs::monochrome_edge(part, colour);
            lengths.monochrome.change(edge) = length;
            if (graphs_.restricted_edges[edge] != kNoEdge) lengths.restricted.change(graphs_.restricted_edges[edge]);
        }
    }
    for (const EdgeId edge : lengths.restricted.changed()) {
        double chance = 0;
        for (const Arc& arc : graphs_.monochrome.topology.arcs(graphs_.nodes.of_edge[edge])) {
            const double weight = static_cast<double>(lengths.monochrome[arc.edge]) * kWeightPerLength;
            chance = either_probability(chance, 1 / (1 + std::exp(weight)));
        }
        lengths.restricted.change(edge) = length_of_weight(std::max(weight_of_probability(chance), 0.0));
    }
}

inline void PartLengths::shorten(PartId part, Distance length) {
    if (length >= second_.of(part)) return;
    for (std::uint32_t colour = 0; colour < kNumColours; ++colour) {
        const EdgeId edge = ColourGraphs::monochrome_edge(part, colour);
        second_.monochrome.change(edge) = length;
        const EdgeId restricted = graphs_.restricted_edges[edge];
        if (restricted == kNoEdge) continue;
        Distance& own = second_.restricted.change(restricted);
        own = std::min(own, length);
    }
}

void PartLengths::lengthen(PartId part, Distance extra) {
    for (std::uint32_t colour = 0; colour < kNumColours; ++colour) {
        const EdgeId edge = ColourGraphs::monochrome_edge(part, colour);
        second_.monochrome.change(edge) += extra;
        const EdgeId restricted = graphs_.restricted_edges[edge];
        if (restricted != kNoEdge) second_.restricted.change(restricted) += extra;
    }
}

const PassLengths& PartLengths::second(Span<const PartId> causes, bool only_to_predict) {
    const Jagged<ColourProblem::Implied>& implied = only_to_predict ? problem_.implied_to_predict : problem_.implied;
    // In a long model each list is out of the cache.
    for (const PartId cause : causes) {
        for (std::size_t i = 0; i < implied[cause].size(); i += kImpliedPerCacheLine) prefetch(&implied[cause][i]);
    }
    second_.reset();
    if (!errors_ || errors_->edges().changed().empty()) {
        for (const PartId cause : causes) {
            for (const auto [part, length] : implied[cause]) shorten(part, length);
        }
        return second_;
    }
    for (const EdgeId edge : unimplied_.restricted.changed())
        second_.restricted.change(edge) = unimplied_.restricted[edge];
    for (const EdgeId edge : unimplied_.monochrome.changed())
        second_.monochrome.change(edge) = unimplied_.monochrome[edge];
    const ChangedValues<Chances>& chances = errors_->edges();
    for (const PartId cause : causes) {
        joints_.for_each_partner(cause, errors_->errors().data(), [&](PartId part, double joint) {
            if (part < problem_.parts.num_matched)
                shorten(part, ColourProblem::implied_length(chances[part], joint / chances[cause].total));
        });
    }
    return second_;
}

}  // namespace libmatching::detail
