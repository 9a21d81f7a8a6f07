#include "decoders/regions/score.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "decoders/matching/matching_engine.h"
#include "decoders/regions/part_decomposer.h"
#include "model/errors/model_internals.h"
#include "util/min_heap.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

constexpr std::uint32_t kOutside = UINT32_MAX;
constexpr std::uint32_t kFactor = UINT32_MAX - 1;

struct Entry {
    double key;
    std::uint32_t item;
};

/// Each edge closes a cycle with the shortest paths from the boundary to its ends, and the lightest logical cycle is
/// one of those. Half of a cycle's weight is enough to fail.
void add_cycles(const FrozenGraph& graph, std::vector<Score>& scores) {
    const Topology& topology = graph.topology;
    std::vector<double> distances(topology.num_nodes() + 1, HUGE_VAL);
    std::vector<std::vector<FaultId>> flips(distances.size());  // Of each node's path.
    std::vector<FaultId> sum;
    MinHeap<Entry> heap;
    for (std::size_t root = distances.size(); root-- > 0;) {
        if (distances[root] < HUGE_VAL) continue;
        distances[root] = 0;
        for (heap.push({0, static_cast<NodeId>(root)}); !heap.empty();) {
            const auto [distance, node] = heap.pop();
            if (distance > distances[node]) continue;
            for (const Arc& arc : topology.arcs(node)) {
                const double further = distance + std::abs(graph.weights.real[arc.edge]);
                if (!(further < distances[arc.to])) continue;
                distances[arc.to] = further;
                flips[arc.to] = flips[node];
                toggle_all(flips[arc.to], graph.faults[arc.edge]);
                heap.push({further, arc.to});
            }
        }
    }
    for (EdgeId edge = 0; edge < topology.num_edges(); ++edge) {
        const auto [u, v] = topology.ends(edge);
        sum_of_sorted(flips[u], flips[v], sum);
        toggle_all(sum, graph.faults[edge]);
        for (const FaultId id : sum)
            scores[id].cycles += std::exp(-(distances[u] + std::abs(graph.weights.real[edge]) + distances[v]) / 2);
    }
}

/// A graph of which each of the errors is a sum of edges.
Graph graph_of(const ErrorList& errors, std::size_t num_detectors) {
    PartDecomposer decomposer;
    Symptom part;
    const auto part_of = [&](std::size_t error) -> const Symptom& {
        part.detectors.assign(errors.detectors[error].begin(), errors.detectors[error].end());
        part.observables.assign(errors.observables[error].begin(), errors.observables[error].end());
        return part;
    };
    for (std::size_t error = 0; error < errors.size(); ++error)
        decomposer.add(errors.probabilities[error], part_of(error));
    decomposer.halve_edges_across(num_detectors);
    ModelProgram program;
    program.num_detectors = num_detectors;
    program.num_observables = 1;
    PieceList pieces;
    for (std::size_t error = 0; error < errors.size(); ++error, pieces.clear()) {
        decomposer.decompose(part_of(error), pieces);
        program.add_error(errors.probabilities[error], pieces.all());
    }
    return Graph::from_error_model(ModelInternals::of_program(std::move(program)).with_heralds({}));
}

}  // namespace

std::vector<Score> score_graph(const Graph& graph, const ErrorList& errors) {
    const Problem problem(graph, Problem::Use::kPlain, /*row_budget_bytes=*/0);
    ShotDecoder decoder(problem);
    std::vector<Score> scores(graph.num_fault_ids());
    std::vector<FaultId> mistakes;
    Poller poller;
    for (std::uint32_t error = 0; error < errors.size(); ++error, poller.count_step()) {
        const Span<const NodeId> defects = errors.detectors[error];
        const auto is_read = [&](NodeId node) { return problem.graph.is_read[node] != 0; };
        if (defects.empty() || !std::all_of(defects.begin(), defects.end(), is_read)) continue;
        mistakes.assign(errors.observables[error].begin(), errors.observables[error].end());
        try {
            decoder.solve(defects, {}, {}, {/*weight=*/false, /*gaps=*/false, /*edges=*/true});
            decoder.for_each_edge([&](EdgeId edge) { toggle_all(mistakes, problem.graph.faults[edge]); });
        } catch (const NoSolution&) {
            mistakes.assign(errors.observables[error].begin(), errors.observables[error].end());
        }
        for (const FaultId id : mistakes) {
            scores[id].wrong += errors.probabilities[error];
            scores[id].failing.push_back(error);
        }
    }
    add_cycles(problem.graph, scores);
    return scores;
}

RegionScorer::RegionScorer(const WholeErrors& errors, Span<const NodeId> postselected)
    : errors_(errors), is_listed_(errors.size()), places_(errors.num_detectors(), kOutside) {
    for (std::size_t error = 0; error < errors.size(); ++error) is_listed_[error] = errors.detectors[error].empty();
    for (const NodeId node : postselected) {
        for (const std::uint32_t error : errors.of_detector[node]) is_listed_[error] = 1;
    }
}

/// Those that count, and that flip the observable or a detector of the region or its factors.
std::vector<std::uint32_t> RegionScorer::errors_at(const Region& region, FaultId observable) {
    std::vector<std::uint32_t> found;
    const auto list = [&](Span<const std::uint32_t> errors) {
        for (const std::uint32_t error : errors) {
            if (std::exchange(is_listed_[error], 1) == 0) found.push_back(error);
        }
    };
    list(errors_.of_observable[observable]);
    for (const auto* nodes : {&region.detectors, &region.factors}) {
        for (const NodeId node : *nodes) list(errors_.of_detector[node]);
    }
    for (const std::uint32_t error : found) is_listed_[error] = 0;
    return found;
}

/// Matching reads nothing but an error's part in the region, and many errors have the same.
Score RegionScorer::score(const Region& region, FaultId observable) {
    for (std::uint32_t place = 0; place < region.detectors.size(); ++place) places_[region.detectors[place]] = place;
    for (const NodeId node : region.factors) places_[node] = kFactor;
    const std::vector<std::uint32_t> errors = errors_at(region, observable);
    ErrorList parts;
    Interner keys;
    std::vector<std::uint32_t> part_of, nodes, key;
    for (const std::uint32_t error : errors) {
        const Span<const FaultId> ids = errors_.observables[error];
        bool flips = std::binary_search(ids.begin(), ids.end(), observable);
        nodes.clear();
        for (const NodeId node : errors_.detectors[error]) {
            flips ^= places_[node] == kFactor;
            if (places_[node] < kFactor) nodes.push_back(places_[node]);
        }
        const FaultId first = 0;
        const Span<const FaultId> flipped(&first, flips ? 1 : 0);
        part_of.push_back(nodes.empty() ? kOutside - !flips : keys.intern(join_lists(nodes, flipped, key)));
        if (nodes.empty()) continue;
        if (part_of.back() == parts.size()) parts.add(0, nodes, flipped);
        double& sum = parts.probabilities[part_of.back()];
        sum = either_probability(sum, errors_.probabilities[error]);
    }
    for (const auto* list : {&region.detectors, &region.factors}) {
        for (const NodeId node : *list) places_[node] = kOutside;
    }

    const Score of_parts = score_graph(graph_of(parts, region.detectors.size()), parts)[0];
    Score score{0, {}, of_parts.cycles};
    for (std::size_t i = 0; i < errors.size(); ++i) {
        if (part_of[i] != kOutside && !std::binary_search(of_parts.failing.begin(), of_parts.failing.end(), part_of[i]))
            continue;
        score.wrong += errors_.probabilities[errors[i]];
        score.failing.push_back(errors[i]);
    }
    return score;
}

bool fails_on(const Engine& engine, const DecodeOptions& options, const WholeErrors& errors,
              Span<const std::uint32_t> set) {
    std::vector<NodeId> defects;
    const auto add = [&](std::uint32_t error) {
        toggle_all(defects, errors.detectors[error]);
        toggle_all(defects, errors.heralds[error]);
    };
    std::for_each(set.begin(), set.end(), add);
    const std::vector<std::uint8_t>& is_read = engine.graph().is_read;
    if (std::any_of(defects.begin(), defects.end(), [&](NodeId node) { return is_read[node] == 0; })) return false;
    std::vector<std::uint8_t> mistakes(engine.graph().num_fault_ids);
    try {
        engine.decode_one({defects, options, {}, {}, mistakes, nullptr});
    } catch (const NoSolution&) {
        return true;
    }
    if (errors.are_named) {
        for (FaultId id = 0; id < mistakes.size(); ++id) {
            if (mistakes[id] != 0) std::for_each(errors.of_observable[id].begin(), errors.of_observable[id].end(), add);
        }
        return !defects.empty();
    }
    for (const std::uint32_t error : set) {
        for (const FaultId id : errors.observables[error]) mistakes[id] ^= 1;
    }
    return std::count(mistakes.begin(), mistakes.end(), 1) > 0;
}

/// With the errors in order of weight, each set leads to two no likelier: with the next error too, or in place of its
/// last.
double chance_of_failing(const Engine& engine, const DecodeOptions& options, const WholeErrors& errors,
                         std::size_t count) {
    std::vector<Entry> order;
    std::vector<std::uint32_t> likely;  // These are in every set that does not take them out.
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        order.push_back({std::abs(weight_of_probability(errors.probabilities[error])), error});
        if (errors.probabilities[error] > 0.5) likely.push_back(error);
    }
    std::stable_sort(order.begin(), order.end(), [](const Entry& a, const Entry& b) { return a.key < b.key; });
    std::vector<std::vector<std::uint32_t>> sets;  // Of places in that order.
    MinHeap<Entry> heap;
    const auto offer = [&](std::vector<std::uint32_t> places, std::uint32_t next) {
        if (next == order.size()) return;
        places.push_back(next);
        double weight = 0;
        for (const std::uint32_t place : places) weight += order[place].key;
        heap.push({weight, static_cast<std::uint32_t>(sets.size())});
        sets.push_back(std::move(places));
    };
    double chance = 0;
    for (offer({}, 0); count > 0 && !heap.empty(); --count) {
        const auto [weight, index] = heap.pop();
        std::vector<std::uint32_t> places = std::move(sets[index]), set = likely;
        for (const std::uint32_t place : places) set.push_back(order[place].item);
        if (fails_on(engine, options, errors, set)) chance += std::exp(-weight);
        const std::uint32_t next = places.back() + 1;
        offer(places, next);
        places.pop_back();
        offer(places, next);
    }
    return chance;
}

}  // namespace libmatching::detail
