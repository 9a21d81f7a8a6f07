#include "matcher/gaps/gap_solver.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Each subset of the parallel edges that a shot's weights make lighter than their siblings takes a matching.
constexpr std::size_t kMaxLightParallels = 10;

}  // namespace

GapSolver::GapSolver(const GapGraph& graph, bool races)
    : graph_(graph), by_component_(graph.components), in_paths_(graph.graph.topology.num_edges()) {
    if (races) race_ = std::make_unique<Race>(graph.raced_topology(), graph.components, graph.side_masks, *graph.table);
}

void GapSolver::find_gaps(const Solved& given, double max_gap, double* gaps) {
    Solved solved = restate(given);
    if (race_) prepare_race(solved);
    // The gap of a component that the shot leaves alone is its width, which is also the most that any gap can be.
    const bool knows_widths = race_ && solved.is_usual && graph_.races_alone();
    for (FaultId id = 0; id < graph_.usual_widths.size(); ++id) {
        gaps[id] = knows_widths ? std::min(graph_.usual_widths[id], max_gap) : max_gap;
    }
    MatchedDefects whole{{}, nullptr, solved.shortenings};
    if (solved.solver != nullptr) {
        whole = {solved.solver->nodes(), &solved.solver->pairing(), solved.shortenings};
    } else {
        sum_of_sorted(solved.defects, solved.weights.flipped_nodes, defects_);
        whole.nodes = defects_;
    }
    lengths_.clear();
    reversed_.clear();
    toggle_paths(solved);
    if (graph_.components.size() == 1 && whole.pairing != nullptr) {
        add_component(solved.weights, 0, whole, gaps);
    } else {
        by_component_.begin(whole);
        for (ComponentId component = 0;; ++component) {
            if (knows_widths) component = by_component_.next_in_use();
            if (component >= graph_.components.size()) break;
            add_component(solved.weights, component, by_component_.take(component), gaps);
        }
    }
    toggle_paths(solved);
    // Errors that were merged may rank the two values the other way round, and the prediction is then in doubt.
    cancel_pairs(reversed_);
    for (const FaultId id : reversed_) gaps[id] = 0;
}

/// The shot on the graph that has the merged errors, where its best correction is not yet known.
GapSolver::Solved GapSolver::restate(const Solved& solved) {
    if (!graph_.unmerged) return solved;
    const bool is_usual = &solved.weights == &graph_.usual_weights && solved.settled.empty();
    const Weights& weights = is_usual ? graph_.unmerged->weights : unmerge(solved);
    return {solved.defects, weights, is_usual, {}, nullptr, solved.correction, {}};
}

void GapSolver::prepare_race(Solved& solved) {
    // Parallel edges may have been shortened, and are then best left out of the race's way altogether.
    solved.is_usual = solved.is_usual && (solved.shortenings.empty() || graph_.parallels.items().empty());
    if (!solved.is_usual) {
        solved.shortenings = {};
        sides_.fill(graph_.raced_topology(), graph_.side_masks, graph_.components, solved.weights.lengths);
    }
    const Sides* const sides = solved.is_usual ? &graph_.usual_sides : &sides_;
    if (std::exchange(race_sides_, sides) != sides || !solved.is_usual) race_->set_sides(*sides, solved.is_usual);
}

/// The paths of a correction are the edges in which it differs from the edges of negative weight.
void GapSolver::toggle_paths(const Solved& solved) {
    if (race_ && graph_.races_alone()) return;
    for (const EdgeId edge : solved.correction) in_paths_[edge] ^= 1;
    for (const EdgeId edge : solved.weights.flipped_edges) in_paths_[edge] ^= 1;
}

/// Lowers the gaps of a component's fault ids to those that they have in it.
void GapSolver::add_component(const Weights& weights, ComponentId component, MatchedDefects matched, double* gaps) {
    if (matched.pairing == nullptr) {
        if (!unforced_) unforced_ = std::make_unique<ExactSolver>(graph_.graph.topology);
        if (unforced_->solve(matched.nodes, weights.lengths.data())) matched.pairing = &unforced_->pairing();
    }
    const Span<const FaultId> ids = graph_.components.fault_ids[component];
    for (std::uint32_t bit = 0; bit < ids.size(); ++bit) {
        const LocalId id = graph_.components.local_id(component, bit);
        // Only a gap that is smaller than the other components' matters.
        const Distance limit = weights.scale.length_above(gaps[ids[bit]]);
        const auto [predicted, other] = graph_.odd_edges[id.index].empty()
                                            ? find_lightest(matched, weights, id, limit)
                                            : find_with_odd_edges(matched, weights, id, limit);
        if (other < predicted) reversed_.push_back(ids[bit]);
        const auto [lighter, heavier] = std::minmax(predicted, other);
        if (!is_far(heavier)) gaps[ids[bit]] = std::min(gaps[ids[bit]], weights.scale.difference(heavier, lighter));
    }
}

/// Two parallel edges that are no lighter than their siblings can give way to them with no change in the fault id, so a
/// best correction needs at most one, and that only if it is not too much heavier.
GapSolver::Lightest GapSolver::find_lightest(const MatchedDefects& matched, const Weights& weights, const LocalId& id,
                                             Distance limit) {
    const Distance best = matched.pairing != nullptr ? matched.pairing->total_dual() : kInfinite;
    const bool can_race = race_ && matched.pairing != nullptr && graph_.components.fits_mask(id.component);
    const auto race = [&] { return race_->run(matched, weights, id, limit); };
    if (can_race && graph_.races_alone()) return {best, best + race()};

    const Forcing forcing{matched.nodes, graph_.added_node(id.component), parity_of(id), list_parallels(weights, id)};
    Lightest lightest = {graph_.unmerged ? kInfinite : best, kInfinite};
    const bool races = can_race && forcing.num_light == 0;
    if (races) {
        const bool is_other_best = race_->crossing_parity(matched, id) != forcing.parity;
        lightest[is_other_best] = best;
        lightest[!is_other_best] = std::min(best + race(), lightest[!is_other_best]);
        if (parallels_.empty()) return lightest;
    }
    swap_lengths(weights, id);
    if (!races) consider_with({}, forcing, {is_far(lightest[0]), true}, lightest);
    for (std::size_t i = forcing.num_light; i < parallels_.size(); ++i) {
        const Distance extra = parallels_[i].extra;
        const std::array<bool, 2> wanted = {lightest[1] + extra < lightest[0], lightest[0] + extra < lightest[1]};
        consider_with({&parallels_[i], 1}, forcing, wanted, lightest);
    }
    swap_lengths(weights, id);
    return lightest;
}

/// Once it is said which odd edges a correction has, the best one takes one matching. Those of the best
/// correction are tried, and then those with each odd edge flipped, alone or with the others on its cycle of least
/// slack.
///
/// If each odd edge is as heavy as a detour round it, any two can give way to those, so that misses nothing. Otherwise
/// the result is of a real correction, which may not be the best.
GapSolver::Lightest GapSolver::find_with_odd_edges(const MatchedDefects& matched, const Weights& weights,
                                                   const LocalId& id, Distance limit) {
    if (matched.pairing == nullptr) return {kInfinite, kInfinite};
    const Span<const EdgeId> odd_edges = graph_.odd_edges[id.index];
    const Distance best = matched.pairing->total_dual();
    parallels_.clear();
    for (const EdgeId edge : odd_edges) {
        if (!is_far(weights.lengths[edge])) parallels_.push_back({edge, weights.lengths[edge], 0});
    }
    const auto parity_with = [&](auto has) {
        used_.clear();
        std::copy_if(odd_edges.begin(), odd_edges.end(), std::back_inserter(used_), has);
        std::size_t count = used_.size();
        for (const std::uint32_t twin : graph_.crossings[id.index]) count += has(graph_.twinned[twin]);
        return count % 2 == 1;
    };
    const bool predicted = parity_with([&](EdgeId edge) { return in_paths_[edge] != 0; });
    Forcing forcing{matched.nodes, graph_.added_node(id.component), predicted, 0};
    if (graph_.unmerged) {  // The best correction may then be another than the one that was predicted from.
        tried_.clear();
        unforced_->for_each_edge([&](EdgeId edge) { tried_.push_back(edge); });
        cancel_pairs(tried_);
        forcing.parity =
            parity_with([&](EdgeId edge) { return std::binary_search(tried_.begin(), tried_.end(), edge); });
    }
    Lightest lightest = {best, kInfinite};
    bool are_set_aside = false;
    const auto consider_these = [&](Span<const EdgeId> edges) {
        if (!std::exchange(are_set_aside, true)) swap_lengths(weights, id);
        consider_using(edges, weights, forcing, {false, true}, lightest);
    };
    if (!cycles_) cycles_ = std::make_unique<SlackCycles>(graph_.graph);
    cycles_->set_discs(matched, weights.lengths.data());
    // A race does without the odd edges, so none may be tight: a blossom that it passes through could have that one.
    const auto is_tight = [&](EdgeId edge) { return cycles_->is_covered(edge); };
    const bool has_tight_one = !used_.empty() || std::any_of(odd_edges.begin(), odd_edges.end(), is_tight);
    if (race_ && !has_tight_one && graph_.components.fault_ids[id.component].size() == 1) {
        lightest[1] = best + race_->run(matched, weights, id, limit);
    } else if (!graph_.crossings[id.index].empty()) {
        consider_these(used_);
    }

    const FaultId fault_id = graph_.components.fault_ids[id.component][id.bit];
    for (const EdgeId edge : odd_edges) {
        if (!cycles_->find(edge, fault_id, std::min(lightest[1] - best, limit))) continue;
        sum_of_sorted(used_, {&edge, 1}, tried_);
        consider_these(tried_);
        const std::size_t size = tried_.size();
        std::copy_if(cycles_->cycle().begin() + 1, cycles_->cycle().end(), std::back_inserter(tried_),
                     [&](EdgeId other) { return std::binary_search(odd_edges.begin(), odd_edges.end(), other); });
        if (tried_.size() == size) continue;
        cancel_pairs(tried_);
        consider_these(tried_);
    }
    if (are_set_aside) swap_lengths(weights, id);
    return forcing.parity == predicted ? lightest : Lightest{lightest[1], best};
}

void GapSolver::consider_using(Span<const EdgeId> odd_edges, const Weights& weights, const Forcing& forcing,
                               std::array<bool, 2> wanted, Lightest& lightest) {
    forced_.clear();
    for (const EdgeId edge : odd_edges) forced_.push_back({edge, weights.lengths[edge], 0});
    consider(forcing, wanted, lightest);
}

const Weights& GapSolver::unmerge(const Solved& solved) {
    const auto is_settled = [&](EdgeId edge) {
        return std::binary_search(solved.settled.begin(), solved.settled.end(), edge);
    };
    std::vector<double>& real = unmerged_.real;
    real.clear();
    for (EdgeId edge = 0; edge < solved.weights.real.size(); ++edge) real.push_back(solved.weights.current(edge));
    for (const ParallelError& merged : graph_.unmerging.merged_errors) {
        const double base = merged.edge == kNoEdge ? 0 : real[merged.edge];
        // An edge that must be used is so once, not once for each of its errors.
        real.push_back(is_settled(merged.edge) || std::isinf(base) ? std::numeric_limits<double>::infinity()
                                                                   : base + merged.weight);
    }
    for (const auto& [edge, extra] : graph_.unmerging.main_classes) real[edge] += is_settled(edge) ? 0 : extra;
    unmerged_.quantise();
    unmerged_.find_flips(graph_.graph.topology);
    return unmerged_;
}

/// The parity of the crossings and parallel edges in the paths of the correction.
bool GapSolver::parity_of(const LocalId& id) const {
    unsigned parity = 0;
    for (const std::uint32_t twin : graph_.crossings[id.index]) parity ^= in_paths_[graph_.twinned[twin]];
    for (const GapGraph::ParallelPair& parallel : graph_.parallels[id.index]) parity ^= in_paths_[parallel.edge];
    return parity != 0;
}

/// Returns how many of the parallel edges are lighter than their siblings. They come first.
std::size_t GapSolver::list_parallels(const Weights& weights, const LocalId& id) {
    const std::vector<Distance>& lengths = weights.lengths;
    parallels_.clear();
    for (const auto& [edge, sibling] : graph_.parallels[id.index]) {
        if (!is_far(lengths[edge])) parallels_.push_back({edge, lengths[edge], lengths[edge] - lengths[sibling]});
    }
    std::sort(parallels_.begin(), parallels_.end(),
              [](const SetAside& a, const SetAside& b) { return a.extra < b.extra; });
    std::size_t num_light = 0;
    while (num_light < parallels_.size() && parallels_[num_light].extra < 0) ++num_light;
    if (num_light > kMaxLightParallels) {
        throw InvalidInput(message("cannot find the gap of observable ", graph_.components.fault_ids.items()[id.index],
                                   ": the shot's weights reorder ", num_light,
                                   " pairs of parallel errors that differ in it, past the limit of ",
                                   kMaxLightParallels));
    }
    return num_light;
}

/// Leads the crossings to the added node, and takes the listed parallel edges out of the graph. A second call undoes
/// that.
void GapSolver::swap_lengths(const Weights& weights, const LocalId& id) {
    if (lengths_.empty()) {
        lengths_ = weights.lengths;
        lengths_.resize(graph_.topology.num_edges(), kInfinite);
    }
    const std::size_t first_twin = weights.lengths.size();
    for (const std::uint32_t twin : graph_.crossings[id.index]) {
        std::swap(lengths_[graph_.twinned[twin]], lengths_[first_twin + twin]);
    }
    for (const SetAside& parallel : parallels_)
        lengths_[parallel.edge] = is_far(lengths_[parallel.edge]) ? parallel.length : kInfinite;
}

/// Forces the `heavy` parallel edges with each subset of the light ones.
void GapSolver::consider_with(Span<const SetAside> heavy, const Forcing& forcing, std::array<bool, 2> wanted,
                              Lightest& lightest) {
    for (std::size_t subset = 0; subset >> forcing.num_light == 0; ++subset) {
        forced_.assign(heavy.begin(), heavy.end());
        for (std::size_t i = 0; i < forcing.num_light; ++i) {
            if ((subset >> i & 1) != 0) forced_.push_back(parallels_[i]);
        }
        consider(forcing, wanted, lightest);
    }
}

/// Looks for lighter corrections of the wanted values that use the forced parallel edges and no others.
void GapSolver::consider(const Forcing& forcing, std::array<bool, 2> wanted, Lightest& lightest) {
    for (const bool is_other : {false, true}) {
        if (!wanted[is_other]) continue;
        nodes_.assign(forcing.defects.begin(), forcing.defects.end());
        Distance forced_length = 0;
        for (const SetAside& parallel : forced_) {
            toggle_all(nodes_, graph_.topology.ends(parallel.edge));
            forced_length += parallel.length;
        }
        if ((forcing.parity != is_other) != (forced_.size() % 2 == 1)) nodes_.push_back(forcing.added_node);
        if (!forced_solver_) forced_solver_ = std::make_unique<ExactSolver>(graph_.topology);
        if (!forced_solver_->solve(nodes_, lengths_.data())) continue;
        lightest[is_other] = std::min(lightest[is_other], forced_solver_->length() + forced_length);
    }
}

}  // namespace libmatching::detail
