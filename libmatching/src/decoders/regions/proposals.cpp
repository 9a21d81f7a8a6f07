#include "decoders/regions/proposals.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "util/bits.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

// No number here decides anything: each setting gives proposals, which are then scored.
constexpr RegionProposer::Trust kTrusts[] = {{2, 0.3, 0.01, false},   {1, 0.3, 0.05, false}, {1, 0.3, 0.01, true},
                                             {0.5, 0.4, 1e-9, false}, {2, 0.4, 0.1, false},  {2, 0.4, 0.05, true}};
/// A condition that is unmet, and that several detectors could meet, is shared among them.
constexpr double kUnmetAndShared = 0.5;
/// One that is met may still need two of its detectors.
constexpr double kMetAndShared = 0.1;
/// One that has none inside may be at the far boundary.
constexpr double kUnreached = 0.5;
/// The first sweep takes an observable to a boundary, and the second from there to the other. A third may mend that.
constexpr int kSweeps = 3;
constexpr std::size_t kMostTries = 18;
/// The search ends after this many tries in a row that find nothing better, once it has looked at that many errors.
constexpr std::size_t kPatience = 3;
constexpr std::size_t kFreeWork = 100'000;
constexpr int kMostRoundsToSettle = 8;
/// An error with more is a sum of edges that tell the same.
constexpr std::size_t kMostDetectors = 4;

}  // namespace

RegionProposer::RegionProposer(const WholeErrors& errors)
    : errors_(errors),
      totals_(errors.num_detectors()),
      has_edge_to_boundary_(errors.num_detectors()),
      no_conditions_(first_conditions(errors)),
      no_detectors_(errors.num_detectors()),
      conditions_(no_conditions_),
      detectors_(no_detectors_) {
    std::vector<std::uint32_t> own;
    for (NodeId node = 0; node < errors.num_detectors(); ++node, own.clear()) {
        for (const std::uint32_t error : errors.of_detector[node]) {
            if (no_conditions_[error].size == 0) continue;
            own.push_back(error);
            totals_[node] += no_conditions_[error].chance;
            has_edge_to_boundary_[node] |= no_conditions_[error].size == 1;
        }
        of_detector_.push_back(own);
    }
}

std::vector<RegionProposer::Condition> RegionProposer::first_conditions(const WholeErrors& errors) {
    std::vector<Condition> conditions(errors.size());
    for (std::size_t error = 0; error < errors.size(); ++error) {
        if (errors.detectors[error].size() > kMostDetectors) continue;
        const auto size = static_cast<std::uint8_t>(errors.detectors[error].size());
        conditions[error] = {std::min(errors.probabilities[error], 1 - errors.probabilities[error]), 0, size, size};
    }
    return conditions;
}

/// `offer` says whether a region is the best so far. Returns whether that one was found in both directions.
template <class Offer>
bool RegionProposer::sweep_to_and_fro(FaultId observable, std::vector<NodeId>& factors, Offer offer) {
    const Span<const std::uint32_t> flipping = errors_.of_observable[observable];
    std::vector<std::uint32_t> cut(flipping.begin(), flipping.end());
    std::vector<NodeId> last;
    factors.clear();
    for (int count = 0; count < (trust_.goes_both_ways ? 1 : kSweeps); ++count) {
        const std::vector<NodeId> swept = sweep(cut);
        if (count > 0 || trust_.goes_both_ways) {
            bool is_best = offer(settle(/*may_remove=*/false), swept);
            is_best = offer(settle(/*may_remove=*/true), swept) || is_best;
            if (swept == last) return is_best;
        }
        toggle_all(factors, swept);
        last = swept;
    }
    return false;
}

void RegionProposer::propose(FaultId observable, const std::function<Verdict(Region)>& score) {
    std::size_t last_gain = 0;
    const std::size_t free_work = work_ + kFreeWork;
    std::set<std::vector<NodeId>> offered;
    std::vector<NodeId> factors;  // The observable times these is what the cut flips.
    int doubt = 0;                // How many more tries must confirm the best region.
    const std::vector<NodeId>* best = nullptr;
    const auto offer = [&](const std::vector<NodeId>& nodes, const std::vector<NodeId>& swept) {
        const auto [entry, is_new] = offered.insert(nodes);
        if (!is_new) return best == &*entry;
        Region region{nodes, {}};
        // A detector that both sweeps took, and that then moved out, was never needed.
        std::copy_if(factors.begin(), factors.end(), std::back_inserter(region.factors), [&](NodeId node) {
            return !std::binary_search(nodes.begin(), nodes.end(), node) &&
                   !std::binary_search(swept.begin(), swept.end(), node);
        });
        const Verdict verdict = score(std::move(region));
        if (!verdict.is_best) return false;
        last_gain = try_;
        best = &*entry;
        doubt = verdict.has_faults ? 2 : 1;
        return true;
    };
    for (try_ = 0; try_ < kMostTries && (best == nullptr || doubt > 0); ++try_) {
        if (try_ > last_gain + kPatience && work_ > free_work) return;
        trust_ = kTrusts[try_ % std::size(kTrusts)];
        if (sweep_to_and_fro(observable, factors, offer)) --doubt;
    }
}

/// Decides the surest detector, again and again. Returns those inside, and leaves the conditions that are unmet as the
/// cut.
std::vector<NodeId> RegionProposer::sweep(std::vector<std::uint32_t>& cut) {
    conditions_.reset();
    detectors_.reset();
    for (const std::uint32_t error : cut) {
        if (conditions_[error].size == 0) continue;
        Condition& condition = conditions_.change(error);
        condition.is_in_cut = true;
        update(error, condition);
    }
    Poller poller;
    for (queue_changed(); !queue_.empty(); queue_changed(), poller.count_step()) {
        const auto [key, node] = queue_.pop();
        if (detectors_[node].is_decided || key != key_of(node)) continue;
        decide(node);
    }
    cut.clear();
    for (const std::uint32_t error : conditions_.changed()) {
        if (is_unmet(conditions_[error])) cut.push_back(error);
    }
    work_ += conditions_.changed().size();
    return inside();
}

void RegionProposer::decide(NodeId node) {
    Detector& own = detectors_.change(node);
    own.is_decided = true;
    own.is_inside = own.evidence > trust_.least * totals_[node];
    const bool is_inside = own.is_inside;
    const Span<const std::uint32_t> errors = of_detector_[node];
    const bool is_exit =
        is_inside && std::any_of(errors.begin(), errors.end(), [&](std::uint32_t error) {
            return conditions_[error].size == 1 && (!conditions_[error].is_in_cut || trust_.goes_both_ways);
        });
    for (const std::uint32_t error : errors) {
        Condition& condition = conditions_.change(error);
        if (is_inside)
            condition.is_past_exit =
                is_exit && condition.num_inside == 0 && (!condition.is_in_cut || trust_.goes_both_ways);
        condition.num_inside += is_inside;
        if (--condition.num_undecided > 0) update(error, condition);
    }
}

inline bool RegionProposer::is_unmet(const Condition& condition) const {
    const bool is_odd = condition.num_inside % 2 == 1;
    return trust_.goes_both_ways && condition.num_inside > 0 ? is_odd : is_odd != condition.is_in_cut;
}

inline double RegionProposer::evidence_of(const Condition& condition) const {
    const bool is_last = condition.num_undecided == 1;
    if (!condition.is_reached()) return is_last ? -kUnreached : 0;
    if (!is_unmet(condition)) return is_last ? -1 : -kMetAndShared;
    if (condition.is_past_exit) return is_last ? trust_.past_exit : 0;
    return is_last ? 1 : (condition.num_inside == 0 ? trust_.cut_alone : kUnmetAndShared) / condition.num_undecided;
}

inline void RegionProposer::update(std::uint32_t error, Condition& condition) {
    const bool is_reached = condition.is_reached();
    if (!is_reached && condition.num_undecided > 1) return;
    const double evidence = condition.chance * evidence_of(condition);
    const double change = evidence - std::exchange(condition.evidence, evidence);
    for (const NodeId node : errors_.detectors[error]) {
        if (detectors_[node].is_decided) continue;
        Detector& own = detectors_.change(node);
        own.evidence += change;
        own.has_decided_neighbour |= condition.num_undecided < std::max<int>(condition.size, 2);
        own.is_reached |= is_reached;
        if (own.is_reached && !std::exchange(own.is_queued, true)) changed_.push_back(node);
    }
}

void RegionProposer::queue_changed() {
    for (const NodeId node : changed_) {
        detectors_.change(node).is_queued = false;
        queue_.push({key_of(node), node});
    }
    changed_.clear();
}

/// A cut inside a patch can be swept either way. It must begin at one place, so that all of it goes the same way.
double RegionProposer::key_of(NodeId node) const {
    const Detector& own = detectors_[node];
    const double sureness = totals_[node] > 0 ? std::abs(own.evidence) / totals_[node] : 0;
    // Later tries differ in their order.
    const double factor = try_ < 2 ? 1 : 1 + static_cast<double>(scrambled(node * kMostTries + try_) % 1024) / 1024;
    return own.has_decided_neighbour ? -sureness * factor : 1 / (1 + sureness * factor);
}

/// What its errors say, if each that is not at a boundary flips an even number of the detectors inside.
double RegionProposer::evidence_of_parity(NodeId node) const {
    double evidence = 0;
    for (const std::uint32_t error : of_detector_[node]) {
        const Span<const NodeId> nodes = errors_.detectors[error];
        const int others = conditions_[error].num_inside - detectors_[node].is_inside;
        const auto is_exit = [&](NodeId other) {
            return other != node && detectors_[other].is_inside && has_edge_to_boundary_[other] != 0;
        };
        if (others % 2 == 1) {
            const bool is_past_exit = others == 1 && std::any_of(nodes.begin(), nodes.end(), is_exit);
            evidence += conditions_[error].chance * (is_past_exit ? trust_.past_exit : 1);
        } else if (nodes.size() > 1) {
            evidence -= conditions_[error].chance * (others == 0 ? kUnreached : 1);
        }
    }
    return evidence;
}

/// Moves detectors to the side that their errors favour, and returns those inside. That mends what a sweep decided too
/// early, and on a torus adds those behind its start.
std::vector<NodeId> RegionProposer::settle(bool may_remove) {
    for (int round = 0, moved = 1; round < kMostRoundsToSettle && std::exchange(moved, 0) > 0; ++round) {
        for (const NodeId node : detectors_.changed()) {
            const Detector& own = detectors_[node];
            if (!own.is_decided || (own.is_inside && !may_remove) || own.is_inside == (evidence_of_parity(node) > 0))
                continue;
            ++moved;
            const int change = own.is_inside ? -1 : 1;
            detectors_.change(node).is_inside = change > 0;
            for (const std::uint32_t error : of_detector_[node]) conditions_.change(error).num_inside += change;
        }
    }
    return inside();
}

std::vector<NodeId> RegionProposer::inside() const {
    std::vector<NodeId> nodes;
    std::copy_if(detectors_.changed().begin(), detectors_.changed().end(), std::back_inserter(nodes),
                 [&](NodeId node) { return detectors_[node].is_inside; });
    std::sort(nodes.begin(), nodes.end());
    return nodes;
}

}  // namespace libmatching::detail
