#include "decoders/colour/colour_ensemble.h"

#include <algorithm>
#include <cmath>

namespace libmatching::detail {
namespace {

// These were chosen on simulated shots; docs/algorithm/colour-codes.md has the method. The estimate of a gap errs a
// little at each part of an operator, so the gaps that are trusted grow with the width.
constexpr double kGatePerWidth = 0.8;
constexpr double kGateOffset = 10.5;
constexpr double kLeastGate = 7;
constexpr double kMostGate = 31;
constexpr double kGatePerDoublingOfMembers = 2;
constexpr double kEnoughPerWidth = 0.4;
constexpr double kEnoughOffset = 6;
constexpr double kLeastEnough = 3;
/// Members run in rounds, each of which doubles their number.
constexpr std::size_t kFirstMembers = 2;
/// The search's bound is this share of the way from the gate to the width.
constexpr double kSlackOfBound = 0.45;
/// Members stray from each other by a weight that grows with the width, up to this.
constexpr double kMostSpread = 3.5;
constexpr double kWidthPerSpread = 7;
constexpr double kSpreadOffset = 1.8;
/// The operators within this many spreads of the best enter the pool.
constexpr double kNearlyAsDoubtful = 1.4;
/// At this width a sum starts with this many states. They grow as its fourth power.
constexpr double kSmallWidth = 24;
constexpr double kFewestStates = 28;
constexpr double kMostStatesPerMember = 64;
/// A segment is about as many rounds long as the code is wide.
constexpr double kWidthPerReachOfSegment = 9;

}  // namespace

ColourEnsemble::Plan::Plan(const ColourProblem& own, const StringGraph& strings, const DecoderChoice& choice)
    : problem(own),
      table(own.parts.errors, own.graphs.num_detectors, own.parts.detectors, own.parts.num_observables,
            own.parts.observables, own.chances.heralds.empty() ? nullptr : &own.chances),
      num_members(choice.members),
      seed(choice.seed),
      has_gate(strings.is_quick_to_search()),
      width(kNoMaxGap),
      gate(kNoMaxGap) {
    LogicalSearch search(own, strings);
    const PassLengths lengths(own.second);
    search.begin({}, lengths);
    for (FaultId id = 0; id < own.parts.num_observables && has_gate; ++id) {
        const double gap = search.gap(id);
        has_gate = gap < kNoMaxGap || strings.parts_of_observable[id].empty();
        width = std::min(width, gap);
    }
    if (!has_gate || width == kNoMaxGap) {
        width = 1.5 * kSmallWidth;
        return;
    }
    const double doublings = std::log2(static_cast<double>(std::max(num_members, kDefaultMembers)) / kDefaultMembers);
    gate =
        std::clamp(kGatePerWidth * width - kGateOffset, kLeastGate, kMostGate) + kGatePerDoublingOfMembers * doublings;
    for (std::size_t error = 0; error < table.odds.size(); ++error) {
        const Span<const NodeId> nodes = table.detectors[error];
        if (!nodes.empty()) reach = std::max<std::size_t>(reach, nodes[nodes.size() - 1] - nodes[0]);
    }
    const auto length = static_cast<std::size_t>(std::max(width / kWidthPerReachOfSegment, 3.0)) * reach;
    if (own.graphs.num_detectors > 3 * length) segment_length = length;
}

double ColourEnsemble::Plan::enough_gap(std::size_t num_run) const {
    const double patience = static_cast<double>(num_members) / kDefaultMembers / static_cast<double>(num_run);
    return std::max(kEnoughPerWidth * width - kEnoughOffset, kLeastEnough) * std::sqrt(patience);
}

double ColourEnsemble::Plan::spread() const {
    return std::clamp(width / kWidthPerSpread - kSpreadOffset, kMostSpread / 2, kMostSpread);
}

std::size_t ColourEnsemble::Plan::num_states(std::size_t num_run) const {
    const double wanted = kFewestStates * std::pow(std::max(width / kSmallWidth, 1.0), 4) * std::sqrt(num_run + 1);
    return static_cast<std::size_t>(
        std::min(wanted, kMostStatesPerMember * static_cast<double>(std::max(num_members, kDefaultMembers))));
}

ColourEnsemble::ColourEnsemble(const Plan& plan, ColourPasses& passes, LogicalSearch& search)
    : plan_(plan),
      parts_(plan.problem.parts),
      passes_(passes),
      search_(search),
      members_(plan.problem, plan.table, passes, plan.spread(), plan.seed),
      sums_(plan.table, plan.num_states(0)) {}

void ColourEnsemble::find_doubts() {
    doubts_.clear();
    doubted_.clear();
    if (!plan_.has_gate || passes_.is_quiet()) return;
    const double bound = plan_.gate + kSlackOfBound * std::max(plan_.width - plan_.gate, 0.0);
    const auto keep = [&](Span<const PartId> parts, double weight) {
        if (weight >= plan_.gate) return;
        Doubt doubt{weight, kBoundary, 0, doubted_.size(), doubted_.size() + parts.size()};
        for (const PartId part : parts) {
            doubted_.push_back(part);
            doubt.lowest = std::min(doubt.lowest, parts_.detectors[part][0]);
            doubt.highest = std::max(doubt.highest, *(parts_.detectors[part].end() - 1));
        }
        doubts_.push_back(doubt);
    };
    const std::size_t stretch = plan_.segment_length > 0 ? plan_.segment_length / 2 : kMaxNodes;
    for (FaultId id = 0; id < parts_.num_observables; ++id)
        search_.for_each_logical(id, stretch, length_of_weight(bound), keep);
    std::sort(doubts_.begin(), doubts_.end(), [](const Doubt& a, const Doubt& b) {
        return a.middle() != b.middle() ? a.middle() < b.middle() : a.first < b.first;
    });
}

Span<const ColourEnsemble::Doubt> ColourEnsemble::doubts_in(std::size_t first, std::size_t end) const {
    const auto start_of = [&](std::size_t place) {
        const auto is_before = [&](const Doubt& doubt) { return doubt.middle() < place; };
        return static_cast<std::size_t>(std::partition_point(doubts_.begin(), doubts_.end(), is_before) -
                                        doubts_.begin());
    };
    return {doubts_.data() + start_of(first), start_of(end) - start_of(first)};
}

void ColourEnsemble::solve(Want want, ColourAnswer& answer) {
    answer.predict(parts_, passes_.with_likely(passes_.correction()));
    if (plan_.has_gate || want.gaps) search_.begin(passes_.correction(), passes_.last_lengths());
    for (FaultId id = 0; want.gaps && id < answer.gaps.size(); ++id) answer.gaps[id] = search_.gap(id);
    find_doubts();
    if (plan_.has_gate && doubts_.empty() && !want.weight) return;

    passes_.complete();
    chances_.assign(answer.gaps.size(), 0);
    // What is known of a shot would count once in each segment.
    const bool may_cut =
        plan_.segment_length > 0 && passes_.lengths().likely().empty() && !passes_.lengths().first().is_changed();
    const auto place_of = [&](PartId part) { return parts_.detectors[part][0]; };
    by_place_ = passes_.correction();
    if (may_cut)
        std::sort(by_place_.begin(), by_place_.end(), [&](PartId a, PartId b) { return place_of(a) < place_of(b); });
    auto next = by_place_.begin();
    for (NodeId first = 0, end = 0; end != kBoundary; first = end) {
        end = may_cut ? end_of_segment(first) : kBoundary;
        for (segment_.clear(); next != by_place_.end() && place_of(*next) < end; ++next) segment_.push_back(*next);
        std::sort(segment_.begin(), segment_.end());
        add_segment(doubts_in(first, end), want, answer);
    }
    for (FaultId id = 0; id < chances_.size(); ++id) {
        // A pool may lack the best of a class that is far off.
        if (chances_[id] > 0)
            answer.gaps[id] =
                std::clamp(weight_of_probability(chances_[id]), 0.0, std::max(answer.gaps[id], plan_.gate));
    }
}

/// A shot is cut where there is least doubt, from half the usual length on. Where none is free of it, it looks further.
NodeId ColourEnsemble::end_of_segment(NodeId first) const {
    const std::size_t length = plan_.segment_length;
    const std::size_t margin = plan_.reach / 2;
    std::size_t best = 0;
    double best_weight = -kNoMaxGap;
    for (std::size_t cut = first + length / 2; best_weight < plan_.gate; cut += plan_.reach / 4 + 1) {
        if (cut + length / 2 > plan_.problem.graphs.num_detectors) return kBoundary;
        if (cut > first + 2 * length) break;
        double weight = kNoMaxGap;
        for (const Doubt& doubt : doubts_in(cut - std::min(cut, length), cut + length)) {
            if (doubt.lowest < cut + margin && cut <= doubt.highest + margin) weight = std::min(weight, doubt.weight);
        }
        if (weight <= best_weight) continue;
        best = cut;
        best_weight = weight;
    }
    return static_cast<NodeId>(best);
}

/// Enters the most doubtful operators in the pool, and the very most last.
void ColourEnsemble::enter_doubts(Span<const Doubt> doubts) {
    if (doubts.empty()) return;
    const auto enter = [&](const Doubt& doubt) {
        members_.enter_logical({&doubted_[doubt.first], doubt.end - doubt.first});
    };
    const Doubt& least = *std::min_element(doubts.begin(), doubts.end(),
                                           [](const Doubt& a, const Doubt& b) { return a.weight < b.weight; });
    for (const Doubt& doubt : doubts) {
        if (doubt.weight < least.weight + kNearlyAsDoubtful * plan_.spread()) enter(doubt);
    }
    enter(least);
}

/// Does without the short cuts if they make the pool too wide.
bool ColourEnsemble::sum(std::size_t num_run) {
    sums_.set_max_states(plan_.num_states(num_run));
    const double* const odds = members_.pool().odds().data();
    return sums_.sum(members_.errors(/*with_short_cuts=*/true), members_.syndrome(), odds) ||
           (sums_.was_too_wide() && sums_.sum(members_.errors(/*with_short_cuts=*/false), members_.syndrome(), odds));
}

/// Decodes the parts of the segment as a shot of their own.
void ColourEnsemble::add_segment(Span<const Doubt> doubts, Want want, ColourAnswer& answer) {
    const bool is_in_doubt = plan_.has_gate ? !doubts.empty() : !passes_.is_quiet();
    if (!is_in_doubt && !want.weight) return;
    members_.begin(segment_);
    double weight = want.weight ? passes_.weight_of(segment_) : 0;
    if (!is_in_doubt) {
        answer.weight += sum(0) ? sums_.weight() : weight;
        return;
    }
    enter_doubts(doubts);
    matched_.predict(parts_, passes_.with_likely(segment_));
    summed_ = matched_.prediction;
    summed_chances_.assign(summed_.size(), 0);
    for (std::size_t count = plan_.has_gate ? kFirstMembers : 2 * kFirstMembers;; count *= 2) {
        members_.run_to(std::min(count, plan_.num_members));
        bool is_settled = sum(count);
        if (is_settled) {
            weight = sums_.weight();
            summed_ = sums_.prediction();
            summed_chances_ = sums_.doubts();
            const double most = 1 / (1 + std::exp(plan_.enough_gap(count)));
            is_settled =
                std::all_of(summed_chances_.begin(), summed_chances_.end(), [&](double own) { return own < most; });
        }
        if (is_settled || count >= plan_.num_members) break;
    }
    members_.pool().add_heralded_alone(summed_, summed_chances_);
    answer.weight += weight;
    for (FaultId id = 0; id < summed_.size(); ++id) {
        answer.prediction[id] ^= summed_[id] ^ matched_.prediction[id];
        chances_[id] = either_probability(chances_[id], summed_chances_[id]);
    }
}

}  // namespace libmatching::detail
