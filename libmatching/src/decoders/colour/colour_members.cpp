#include "decoders/colour/colour_members.h"

#include <algorithm>

namespace libmatching::detail {
namespace {

/// The most weight that a part of the pool gains at random, as a share of the spread.
constexpr double kRandomPush = 0.4;
/// Where the colours' corrections differ by less than this many spreads, all enter the pool.
constexpr double kNearlyAsLight = 1.4;

}  // namespace

ColourMembers::ColourMembers(const ColourProblem& problem, const ErrorIndex& table, ColourPasses& passes, double spread,
                             std::uint64_t seed)
    : problem_(problem),
      passes_(passes),
      spread_(spread),
      seed_(seed),
      pool_(table),
      random_(seed, 0),
      is_touched_(problem.graphs.num_detectors) {}

void ColourMembers::find_syndrome(Span<const PartId> parts, std::vector<NodeId>& nodes) const {
    nodes.clear();
    for (const PartId part : parts) {
        for (const NodeId node : problem_.parts.detectors[part]) nodes.push_back(node);
    }
    cancel_pairs(nodes);
}

void ColourMembers::begin(const Correction& correction) {
    random_ = Random(seed_, 0);
    num_run_ = 0;
    latest_ = correction;
    logical_.clear();
    find_syndrome(correction, defects_);
    find_syndrome(passes_.with_likely(correction), syndrome_);
    pool_.clear();
    pool_.vote(correction);
    for (const PartId part : passes_.lengths().likely()) pool_.enter(part);
    pool_.enter_likely(passes_.lengths().errors(), 0, static_cast<PartId>(problem_.parts.num_matched));
}

void ColourMembers::enter_logical(Span<const PartId> parts) {
    logical_.assign(parts.begin(), parts.end());
    for (const PartId part : parts) pool_.enter(part);
}

void ColourMembers::run_to(std::size_t count) {
    if (num_run_ == 0) toggle_all(latest_, logical_);
    for (; num_run_ < count; ++num_run_) run_one();
}

void ColourMembers::run_one() {
    const PassLengths& lengths = passes_.lengths().second(passes_.with_likely(latest_), /*only_to_predict=*/false);
    const double per_vote = spread_ / static_cast<double>(num_run_ + 1);
    for (const PartId part : pool_.edges()) {
        if (part >= problem_.parts.num_matched) continue;
        passes_.lengths().lengthen(
            part, length_of_weight(per_vote * pool_.votes(part) + kRandomPush * spread_ * random_.uniform()));
    }
    ConcatenatedMatcher& matcher = passes_.matcher();
    const auto& found = matcher.match(defects_, &lengths);
    latest_ = found[0];
    for (std::uint32_t colour = 1; colour < kNumColours; ++colour) {
        matcher.improve(latest_, found[colour], lengths);
        matcher.for_each_difference([&](PartId part, Distance excess) {
            if (std::abs(excess) < length_of_weight(kNearlyAsLight * spread_)) pool_.enter(part);
        });
    }
    pool_.vote(latest_);
}

Span<const std::uint32_t> ColourMembers::errors(bool with_short_cuts) {
    pool_.list_errors();
    if (with_short_cuts) add_short_cuts();
    return pool_.errors();
}

void ColourMembers::add_short_cuts() {
    const Jagged<NodeId>& detectors = problem_.parts.detectors;
    touched_.clear();
    for (const PartId part : pool_.edges()) {
        for (const NodeId node : detectors[part]) {
            if (std::exchange(is_touched_[node], 1) == 0) touched_.push_back(node);
        }
    }
    const auto is_touched = [&](NodeId node) { return is_touched_[node] != 0; };
    for (const NodeId first : touched_) {
        for (const PartId part : problem_.parts_by_first[first]) {
            if (!pool_.has(part) && std::all_of(detectors[part].begin(), detectors[part].end(), is_touched))
                pool_.list_errors_with(part);
        }
    }
    for (const NodeId node : touched_) is_touched_[node] = 0;
}

}  // namespace libmatching::detail
