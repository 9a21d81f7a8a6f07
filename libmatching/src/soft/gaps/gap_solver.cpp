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

void GapSolver::find_gaps(const Solved& solved, double* gaps) {
    const bool is_merged = !graph_.unmerged;
    const Weights& weights = is_merged ? solved.weights : unmerge(solved);
    sum_of_sorted(solved.defects, weights.flipped_nodes, defects_);
    lengths_ = weights.lengths;
    lengths_.resize(graph_.topology.num_edges(), kInfinite);
    for (FaultId id = 0; id < graph_.has_gap.size(); ++id) {
        if (graph_.has_gap[id] == 0) {
            gaps[id] = std::numeric_limits<double>::quiet_NaN();
            continue;
        }
        Lightest lightest = {is_merged ? solved.length : kInfinite, kInfinite};
        swap_crossings(id);
        search_twists(id, parity_of(id, solved.correction, weights.flipped_edges), is_merged, lightest);
        swap_crossings(id);
        // Errors that were merged may rank the two values the other way round, and the prediction is then in doubt.
        gaps[id] = is_far(lightest[1])         ? std::numeric_limits<double>::infinity()
                   : lightest[1] < lightest[0] ? 0
                                               : weights.scale.difference(lightest[1], lightest[0]);
    }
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

void GapSolver::swap_crossings(FaultId id) {
    const std::size_t first_twin = graph_.graph.topology.num_edges();
    for (const std::uint32_t twin : graph_.crossings[id]) {
        std::swap(lengths_[graph_.twinned[twin]], lengths_[first_twin + twin]);
    }
}

/// Two twists that are no lighter than their siblings can give way to them with no change in the fault id, so a
/// best correction needs at most one, and that only if it is not too much heavier.
void GapSolver::search_twists(FaultId id, bool parity, bool is_first_known, Lightest& lightest) {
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
    const auto consider_with = [&](Span<const SetAside> heavy, std::array<bool, 2> wanted) {
        for (std::size_t subset = 0; subset >> num_light == 0; ++subset) {
            forced_.assign(heavy.begin(), heavy.end());
            for (std::size_t i = 0; i < num_light; ++i) {
                if ((subset >> i & 1) != 0) forced_.push_back(twists_[i]);
            }
            consider(parity, wanted, lightest);
        }
    };
    consider_with({}, {!is_first_known, true});
    for (std::size_t i = num_light; i < twists_.size(); ++i) {
        const Distance extra = twists_[i].extra;
        consider_with({&twists_[i], 1}, {lightest[1] + extra < lightest[0], lightest[0] + extra < lightest[1]});
    }
    for (const SetAside& twist : twists_) lengths_[twist.edge] = twist.length;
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
        if (!solver_.solve(nodes_, lengths_.data())) continue;
        lightest[is_other] = std::min(lightest[is_other], solver_.length() + forced_length);
    }
}

}  // namespace libmatching::detail
