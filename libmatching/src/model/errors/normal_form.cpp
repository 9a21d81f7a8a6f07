#include "model/errors/normal_form.h"

#include <algorithm>

#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// Whether `count` lists of detectors are edges that share none. The test is quadratic, so many fail it unseen.
template <class DetectorsOf>
bool are_few_separate_edges(std::size_t count, DetectorsOf detectors_of) {
    constexpr std::size_t kFew = 8;
    if (count > kFew) return false;
    for (std::size_t i = 0; i < count; ++i) {
        const Span<const NodeId> a = detectors_of(i);
        if (a.empty() || a.size() > 2) return false;
        for (std::size_t j = 0; j < i; ++j) {
            const Span<const NodeId> b = detectors_of(j);
            if (std::find_first_of(a.begin(), a.end(), b.begin(), b.end()) != a.end()) return false;
        }
    }
    return true;
}

/// A quick test that nearly all errors pass.
bool is_plainly_normal(Span<const Symptom> pieces) {
    if (pieces.size() == 1) return !pieces[0].detectors.empty();
    return are_few_separate_edges(pieces.size(),
                                  [&](std::size_t i) { return Span<const NodeId>(pieces[i].detectors); });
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

std::vector<std::uint8_t> find_plain_edges(const ModelProgram& program) {
    std::vector<std::uint8_t> is_plain(program.instructions.size());
    for (std::size_t index = 0; index < is_plain.size(); ++index) {
        const ModelProgram::Instruction& error = program.instructions[index];
        is_plain[index] = error.kind == ModelProgram::Kind::kError && program.arguments[index][0] > 0 &&
                          are_few_separate_edges(error.end - error.first_piece, [&](std::size_t i) {
                              return program.detectors[error.first_piece + i];
                          });
    }
    return is_plain;
}

ErrorVisitor normalising(const ErrorVisitor& visit) {
    return [&visit, whole = Symptom(), of_kept = Symptom(), kept = std::vector<Symptom>()](
               double probability, Span<const Symptom> pieces) mutable {
        if (probability == 0) return;
        if (is_plainly_normal(pieces)) return visit(probability, pieces);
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
