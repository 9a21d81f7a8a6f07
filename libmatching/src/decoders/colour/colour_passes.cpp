#include "decoders/colour/colour_passes.h"

#include "util/parity.h"

namespace libmatching::detail {

/// Matches the components with this need, and sets `best` to the lightest mix of the three colours' corrections.
void ColourPasses::match(ColourProblem::Need need, const PassLengths& lengths, Correction& best) {
    selected_.clear();
    for (const NodeId node : defects_) {
        if (problem_.needs[node] == need) selected_.push_back(node);
    }
    const bool are_usual = &lengths == &lengths_.first() && !lengths.is_changed();
    const auto& found = matcher_.match(selected_, are_usual ? nullptr : &lengths);
    best = found[0];
    for (std::uint32_t colour = 1; colour < kNumColours; ++colour) matcher_.improve(best, found[colour], lengths);
}

Span<const PartId> ColourPasses::with_likely(const Correction& found) {
    if (lengths_.likely().empty()) return found;
    sum_of_sorted(found, lengths_.likely(), sum_);
    return sum_;
}

void ColourPasses::match_once(Span<const NodeId> fired, const ShotProbabilities& probabilities) {
    lengths_.begin(fired, probabilities);
    defects_.assign(fired.begin(), fired.end());
    for (const PartId part : lengths_.likely()) {
        for (const NodeId node : problem_.parts.detectors[part]) defects_.push_back(node);
    }
    if (!lengths_.likely().empty()) cancel_pairs(defects_);

    last_ = &lengths_.first();
    match(ColourProblem::kToPredict, *last_, correction_);
    is_quiet_ = correction_.empty() && lengths_.likely().empty() && !last_->is_changed();
}

void ColourPasses::match_again() {
    if (!problem_.is_correlated()) return;
    match(ColourProblem::kToImply, *last_, implying_);
    sum_of_sorted(correction_, implying_, found_);
    last_ = &lengths_.second(with_likely(found_), /*only_to_predict=*/true);
    match(ColourProblem::kToPredict, *last_, found_);
    matcher_.improve(correction_, found_, *last_);
}

void ColourPasses::complete() {
    match(ColourProblem::kForWeight, lengths_.first(), found_);
    toggle_all(found_, implying_);
    toggle_all(correction_, found_);
}

double ColourPasses::weight_of(const Correction& found) {
    const ShotErrors* const errors = lengths_.errors();
    double sum = 0;
    for (const PartId part : with_likely(found)) {
        const double own = first_weight(errors != nullptr ? errors->edges()[part] : problem_.chances.of_edge[part]);
        sum += own == -HUGE_VAL ? 0 : own;
    }
    return sum;
}

}  // namespace libmatching::detail
