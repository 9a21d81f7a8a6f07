#include "model/tidy.h"

#include <algorithm>

#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

bool share_a_detector(const Symptom& a, const Symptom& b) {
    return std::find_first_of(a.detectors.begin(), a.detectors.end(), b.detectors.begin(), b.detectors.end()) !=
           a.detectors.end();
}

/// A quick test that nearly all errors pass. It is quadratic, so large errors fail it unseen.
bool is_plainly_tidy(Span<const Symptom> pieces) {
    constexpr std::size_t kFew = 8;
    if (pieces.size() == 1) return !pieces[0].detectors.empty();
    if (pieces.size() > kFew) return false;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        if (!is_edge(pieces[i])) return false;
        for (std::size_t j = 0; j < i; ++j) {
            if (share_a_detector(pieces[i], pieces[j])) return false;
        }
    }
    return true;
}

/// Keeps the first of each kind of piece that occurs an odd number of times.
void cancel_equal_pieces(Span<const Symptom> pieces, std::vector<Symptom>& kept) {
    Interner kinds;
    std::vector<NodeId> sorted;
    std::vector<std::pair<const Symptom*, bool>> first_and_odd;
    for (const Symptom& piece : pieces) {
        if (piece.detectors.empty()) continue;
        sorted = piece.detectors;
        std::sort(sorted.begin(), sorted.end());
        const std::uint32_t kind = kinds.intern(sorted);
        if (kind == first_and_odd.size()) first_and_odd.emplace_back(&piece, false);
        first_and_odd[kind].second ^= true;
    }
    kept.clear();
    for (const auto& [piece, is_odd] : first_and_odd) {
        if (is_odd) kept.push_back(*piece);
    }
}

}  // namespace

void add_up(Span<const Symptom> pieces, Symptom& sum) {
    sum.detectors.clear();
    sum.observables.clear();
    for (const Symptom& piece : pieces) {
        sum.detectors.insert(sum.detectors.end(), piece.detectors.begin(), piece.detectors.end());
        sum.observables.insert(sum.observables.end(), piece.observables.begin(), piece.observables.end());
    }
    cancel_pairs(sum.detectors);
    cancel_pairs(sum.observables);
}

ErrorVisitor tidying(const ErrorVisitor& visit) {
    return [&visit, whole = Symptom(), of_kept = Symptom(), kept = std::vector<Symptom>()](
               double probability, Span<const Symptom> pieces) mutable {
        if (probability == 0) return;
        if (is_plainly_tidy(pieces)) return visit(probability, pieces);
        add_up(pieces, whole);
        if (whole.detectors.empty()) {
            if (!whole.observables.empty()) visit(probability, {&whole, 1});
            return;
        }
        cancel_equal_pieces(pieces, kept);
        add_up(kept, of_kept);
        toggle_all(whole.observables, of_kept.observables);
        const auto first_edge = std::find_if(kept.begin(), kept.end(), is_edge);
        toggle_all((first_edge == kept.end() ? kept[0] : *first_edge).observables, whole.observables);
        visit(probability, kept);
    };
}

}  // namespace libmatching::detail
