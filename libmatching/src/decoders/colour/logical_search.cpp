#include "decoders/colour/logical_search.h"

#include <algorithm>

#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Strings are found apart, so a junction's length is only a guide to its operator's. This many are traced.
constexpr std::size_t kNumTraced = 12;

}  // namespace

LogicalSearch::LogicalSearch(const ColourProblem& problem, const StringGraph& graph)
    : parts_(problem.parts),
      graph_(graph),
      marks_(graph.no_part + std::size_t{1}),
      steps_(graph.steps),
      distances_(2 * std::size_t{problem.graphs.num_detectors}),
      nearest_(problem.graphs.num_detectors + std::size_t{1}),
      ways_(distances_.size()) {}

/// A part of the correction counts half, since two strings may both take it, and then it cancels.
inline Distance LogicalSearch::guide_of(PartId part) const {
    return (marks_[part] & kInCorrection) != 0 ? -lengths_->of(part) / 2 : lengths_->of(part);
}

void LogicalSearch::shorten_steps_with(PartId part) {
    const Distance own = guide_of(part);
    for (const auto [step, partner] : graph_.uses[part]) {
        const Distance length = std::max<Distance>(own + (partner == graph_.no_part ? 0 : guide_of(partner)), 0);
        if (length < steps_[step].length) steps_.change(step) = {length, {part, partner}};
    }
}

void LogicalSearch::begin(Span<const PartId> correction, const PassLengths& lengths) {
    lengths_ = &lengths;
    for (const PartId part : correction_) marks_[part] = 0;
    correction_.assign(correction.begin(), correction.end());
    for (const PartId part : correction) marks_[part] = kInCorrection;
    steps_.reset();
    for (const PartId part : correction) shorten_steps_with(part);
    for (const EdgeId edge : lengths.monochrome.changed()) {
        if (edge % kNumColours == 0) shorten_steps_with(ColourGraphs::part_of(edge));
    }
}

inline void LogicalSearch::relax(std::uint32_t from, Distance distance, Span<const Arc> arcs) {
    const std::uint32_t parity = from == kNone ? 0 : from % 2;
    for (const Arc& arc : arcs) {
        const StringGraph::Step& step = steps_[arc.edge];
        const std::uint32_t label = 2 * arc.to + (parity ^ ((marks_[step.parts[0]] ^ marks_[step.parts[1]]) & kFlips));
        if (distance + step.length >= distances_[label]) continue;
        distances_[label] = distance + step.length;
        ways_[label] = {from, arc.edge};
        heap_.push({distances_[label], label});
    }
}

void LogicalSearch::find_strings(NodeId component) {
    for (const std::size_t node : graph_.detectors_of[component])
        distances_[2 * node] = distances_[2 * node + 1] = bound_;
    relax(kNone, 0, graph_.from_boundary[component]);
    while (!heap_.empty()) {
        const auto [distance, label] = heap_.pop();
        if (distance == distances_[label]) relax(label, distance, graph_.arcs[label / 2]);
    }
    for (const std::size_t node : graph_.detectors_of[component]) {
        // A string that was not found must not look as short as the bound, since its junction may count negative.
        for (Distance* const own : {&distances_[2 * node], &distances_[2 * node + 1]})
            *own = pick(*own == bound_, kInfinite, *own);
        nearest_[node] = std::min(distances_[2 * node], distances_[2 * node + 1]);
    }
}

/// Takes the shorter string to each detector. If the observable is then not flipped, it changes the one that costs
/// least.
inline LogicalSearch::Junction LogicalSearch::junction_at(PartId part) const {
    Junction junction{guide_of(part), part, 0};
    std::uint32_t parity = marks_[part] & kFlips;
    Distance least = kInfinite;
    std::uint32_t cheapest = 0;
    std::uint32_t bit = 1;
    for (const std::size_t node : parts_.detectors[part]) {
        const Distance even = distances_[2 * node], odd = distances_[2 * node + 1];
        junction.length += std::min(even, odd);
        junction.parities |= pick(odd < even, bit, 0U);
        parity ^= static_cast<std::uint32_t>(odd < even);
        cheapest = pick(std::abs(odd - even) < least, bit, cheapest);
        least = std::min(least, std::abs(odd - even));
        bit *= 2;
    }
    junction.length += pick(parity == 0, least, Distance{0});
    junction.parities ^= pick(parity == 0, cheapest, 0U);
    return junction;
}

void LogicalSearch::keep_best_junctions(Span<const StringGraph::Corners> parts) {
    const std::size_t first = junctions_.size();
    Distance limit = bound_;
    for (const auto& [part, nodes] : parts) {
        if (guide_of(part) + nearest_[nodes[0]] + nearest_[nodes[1]] + nearest_[nodes[2]] >= limit) continue;
        const Junction junction = junction_at(part);
        if (junction.length >= limit) continue;
        if (junctions_.size() < first + kNumTraced) junctions_.emplace_back();
        std::size_t place = junctions_.size() - 1;
        for (; place > first && junctions_[place - 1].length > junction.length; --place)
            junctions_[place] = junctions_[place - 1];
        junctions_[place] = junction;
        if (junctions_.size() == first + kNumTraced) limit = junctions_.back().length;
    }
}

void LogicalSearch::find_junctions(FaultId observable, std::size_t stretch) {
    for (const PartId part : graph_.parts_of_observable[observable]) marks_[part] ^= kFlips;
    junctions_.clear();
    for (const NodeId component : graph_.components_of_observable[observable]) {
        find_strings(component);
        const Span<const StringGraph::Corners> all = graph_.parts_of[component];
        for (const StringGraph::Corners* first = all.begin(); first != all.end();) {
            const std::size_t end = (first->detectors[0] / stretch + 1) * stretch;
            const auto* const last =
                std::partition_point(first, all.end(), [&](auto& each) { return each.detectors[0] < end; });
            keep_best_junctions({first, static_cast<std::size_t>(last - first)});
            first = last;
        }
    }
    for (const PartId part : graph_.parts_of_observable[observable]) marks_[part] ^= kFlips;
}

void LogicalSearch::trace(const Junction& junction) {
    traced_.assign(1, junction.part);
    std::uint32_t parities = junction.parities;
    for (const NodeId node : parts_.detectors[junction.part]) {
        for (std::uint32_t label = 2 * node + parities % 2; label != kNone; label = ways_[label].previous) {
            for (const PartId part : steps_[ways_[label].step].parts) {
                if (part != graph_.no_part) traced_.push_back(part);
            }
        }
        parities /= 2;
    }
    cancel_pairs(traced_);
}

double LogicalSearch::weight_of(Span<const PartId> parts) const {
    Distance added = 0;
    for (const PartId part : parts)
        added += (marks_[part] & kInCorrection) != 0 ? -lengths_->of(part) : lengths_->of(part);
    return static_cast<double>(added) * kWeightPerLength;
}

double LogicalSearch::gap(FaultId observable) {
    double least = kNoMaxGap;
    for_each_logical(observable, kMaxNodes, kMaxTotalLength,
                     [&](auto /*parts*/, double weight) { least = std::min(least, weight); });
    return std::max(least, 0.0);
}

}  // namespace libmatching::detail
