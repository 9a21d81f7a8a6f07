#include "soft/gaps/gap_solver.h"

#include <algorithm>
#include <limits>

#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Each subset of the twists that a shot's weights make lighter than their siblings takes a matching.
constexpr std::size_t kMaxLightTwists = 10;

}  // namespace

GapSolver::GapSolver(const GapGraph& graph, bool races) : graph_(graph), flips_(graph.graph.topology.num_edges()) {
    if (races && graph.graph.fits_mask() && graph.graph.num_fault_ids > 0)
        race_ = std::make_unique<Race>(graph.graph.topology, graph.side_masks, *graph.table);
}

void GapSolver::find_gaps(const Solved& given, double max_gap, double* gaps) {
    Solved solved = restate(given);
    if (race_) prepare_race(solved);
    const Scale& scale = solved.weights.scale;
    const Distance limit = scale.length_above(max_gap);
    for (FaultId id = 0; id < graph_.has_gap.size(); ++id) {
        if (graph_.has_gap[id] == 0) {
            gaps[id] = std::numeric_limits<double>::quiet_NaN();
            continue;
        }
        const auto [predicted, other] = find_lightest(solved, id, limit);
        // Errors that were merged may rank the two values the other way round, and the prediction is then in doubt.
        const double gap = is_far(other) ? max_gap : other < predicted ? 0 : scale.difference(other, predicted);
        gaps[id] = std::min(gap, max_gap);
    }
}

/// The shot on the graph that has the spares, where its best correction is not yet known.
GapSolver::Solved GapSolver::restate(const Solved& solved) {
    if (!graph_.unmerged) return solved;
    const bool is_usual = &solved.weights == &graph_.usual_weights && solved.settled.empty();
    const Weights& weights = is_usual ? graph_.unmerged->weights : unmerge(solved);
    return {solved.defects, weights, is_usual, {}, nullptr, kInfinite, solved.correction, {}};
}

void GapSolver::prepare_race(Solved& solved) {
    const Topology& topology = graph_.graph.topology;
    // Twists may have been shortened, and are then best left out of the race's way altogether.
    solved.is_usual = solved.is_usual && (solved.shortenings.empty() || graph_.races_alone());
    if (!solved.is_usual) {
        solved.shortenings = {};
        sides_.fill(topology, graph_.side_masks, graph_.graph.num_fault_ids, solved.weights.lengths);
    }
    const Sides* const sides = solved.is_usual ? &graph_.usual_sides : &sides_;
    if (std::exchange(race_sides_, sides) != sides || !solved.is_usual) race_->set_sides(*sides, solved.is_usual);
    if (solved.solver != nullptr) return;
    if (!unforced_) unforced_ = std::make_unique<ExactSolver>(topology);
    sum_of_sorted(solved.defects, solved.weights.flipped_nodes, race_nodes_);
    if (unforced_->solve(race_nodes_, solved.weights.lengths.data())) solved.solver = unforced_.get();
}

/// Two twists that are no lighter than their siblings can give way to them with no change in the fault id, so a
/// best correction needs at most one, and that only if it is not too much heavier.
GapSolver::Lightest GapSolver::find_lightest(const Solved& solved, FaultId id, Distance limit) {
    const bool can_race = race_ && solved.solver != nullptr;
    const auto race = [&] { return race_->run(*solved.solver, solved.weights, solved.shortenings, id, limit); };
    if (can_race && graph_.races_alone()) return {solved.length, solved.length + race()};

    const bool parity = parity_of(id, solved.correction, solved.weights.flipped_edges);
    const std::size_t num_light = set_twists_aside(solved, id);
    Lightest lightest = {solved.length, kInfinite};
    if (can_race && num_light == 0) {
        const bool is_other_best = race_->crossing_parity(*solved.solver, id) != parity;
        // The solver may have left out components with no fault id.
        const Distance best = is_far(solved.length) ? solved.solver->length() : solved.length;
        lightest[is_other_best] = best;
        lightest[!is_other_best] = std::min(best + race(), lightest[!is_other_best]);
    } else {
        consider_with({}, num_light, parity, {is_far(solved.length), true}, lightest);
    }
    for (std::size_t i = num_light; i < twists_.size(); ++i) {
        const Distance extra = twists_[i].extra;
        const std::array<bool, 2> wanted = {lightest[1] + extra < lightest[0], lightest[0] + extra < lightest[1]};
        consider_with({&twists_[i], 1}, num_light, parity, wanted, lightest);
    }
    return lightest;
}

const Weights& GapSolver::unmerge(const Solved& solved) {
    const auto is_settled = [&](EdgeId edge) {
        return std::binary_search(solved.settled.begin(), solved.settled.end(), edge);
    };
    std::vector<double>& real = unmerged_.real;
    real.clear();
    for (EdgeId edge = 0; edge < solved.weights.real.size(); ++edge) real.push_back(solved.weights.current(edge));
    for (const Variant& spare : graph_.unmerging.spares) {
        const double base = spare.edge == kNoEdge ? 0 : real[spare.edge];
        // An edge that must be used is so once, not once for each of its errors.
        real.push_back(is_settled(spare.edge) || std::isinf(base) ? std::numeric_limits<double>::infinity()
                                                                  : base + spare.weight);
    }
    for (const auto& [edge, extra] : graph_.unmerging.main_classes) real[edge] += is_settled(edge) ? 0 : extra;
    unmerged_.quantise();
    unmerged_.find_flips(graph_.graph.topology);
    return unmerged_;
}

/// The parity of the crossings and twists in the paths of a correction: the edges in just one of the two lists.
bool GapSolver::parity_of(FaultId id, Span<const EdgeId> correction, Span<const EdgeId> flipped) {
    const auto mark = [&](std::uint8_t value) {
        for (const std::uint32_t twin : graph_.crossings[id]) flips_[graph_.twinned[twin]] = value;
        for (const GapGraph::Twist& twist : graph_.twists[id]) flips_[twist.edge] = value;
    };
    mark(1);
    unsigned parity = 0;
    for (const Span<const EdgeId> edges : {correction, flipped}) {
        for (const EdgeId edge : edges) parity ^= flips_[edge];
    }
    mark(0);
    return parity != 0;
}

/// Prepares to force a fault id: leads its crossings to the added node, and takes its twists out of the graph.
/// Returns how many of those are lighter than their siblings. They come first.
std::size_t GapSolver::set_twists_aside(const Solved& solved, FaultId id) {
    sum_of_sorted(solved.defects, solved.weights.flipped_nodes, defects_);
    lengths_ = solved.weights.lengths;
    const std::size_t first_twin = lengths_.size();
    lengths_.resize(graph_.topology.num_edges(), kInfinite);
    for (const std::uint32_t twin : graph_.crossings[id]) {
        std::swap(lengths_[graph_.twinned[twin]], lengths_[first_twin + twin]);
    }
    twists_.clear();
    for (const auto& [edge, sibling] : graph_.twists[id]) {
        if (is_far(lengths_[edge])) continue;
        twists_.push_back({edge, lengths_[edge], lengths_[edge] - lengths_[sibling]});
        lengths_[edge] = kInfinite;
    }
    std::sort(twists_.begin(), twists_.end(), [](const SetAside& a, const SetAside& b) { return a.extra < b.extra; });
    std::size_t num_light = 0;
    while (num_light < twists_.size() && twists_[num_light].extra < 0) ++num_light;
    if (num_light > kMaxLightTwists) {
        throw InvalidInput(message("cannot find the gap of observable ", id, ": the shot's weights reorder ", num_light,
                                   " pairs of parallel errors that differ in it, past the limit of ", kMaxLightTwists));
    }
    return num_light;
}

/// Forces the `heavy` twists with each subset of the light ones.
void GapSolver::consider_with(Span<const SetAside> heavy, std::size_t num_light, bool parity,
                              std::array<bool, 2> wanted, Lightest& lightest) {
    for (std::size_t subset = 0; subset >> num_light == 0; ++subset) {
        forced_.assign(heavy.begin(), heavy.end());
        for (std::size_t i = 0; i < num_light; ++i) {
            if ((subset >> i & 1) != 0) forced_.push_back(twists_[i]);
        }
        consider(parity, wanted, lightest);
    }
}

/// Looks for lighter corrections of the wanted values that use the forced twists and no others.
void GapSolver::consider(bool parity, std::array<bool, 2> wanted, Lightest& lightest) {
    for (const bool is_other : {false, true}) {
        if (!wanted[is_other]) continue;
        nodes_ = defects_;
        Distance forced_length = 0;
        for (const SetAside& twist : forced_) {
            toggle_all(nodes_, graph_.topology.ends(twist.edge));
            forced_length += twist.length;
        }
        if ((parity != is_other) != (forced_.size() % 2 == 1)) nodes_.push_back(graph_.topology.boundary() - 1);
        if (!forced_solver_) forced_solver_ = std::make_unique<ExactSolver>(graph_.topology);
        if (!forced_solver_->solve(nodes_, lengths_.data())) continue;
        lightest[is_other] = std::min(lightest[is_other], forced_solver_->length() + forced_length);
    }
}

}  // namespace libmatching::detail
