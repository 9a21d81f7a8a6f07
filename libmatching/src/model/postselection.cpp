#include "model/postselection.h"

#include <algorithm>
#include <limits>
#include <unordered_map>

#include "model/tidy.h"
#include "util/message.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

/// Some dropped errors together: the post-selected detectors and the closed components whose parity they flip.
struct Combination {
    std::vector<NodeId> postselected;
    std::vector<NodeId> components;
    double probability;
};

/// Gaussian elimination on the post-selected detectors. Returns true if `next` cancels on them with earlier
/// combinations, which it then includes.
bool cancels(Combination& next, std::unordered_map<NodeId, Combination>& by_first_detector) {
    while (!next.postselected.empty()) {
        const auto [entry, is_new] = by_first_detector.try_emplace(next.postselected[0], next);
        if (is_new) return false;
        toggle_all(next.postselected, entry->second.postselected);
        toggle_all(next.components, entry->second.components);
        next.probability = std::max(next.probability * entry->second.probability, std::numeric_limits<double>::min());
    }
    return true;
}

}  // namespace

PostSelection::PostSelection(std::size_t num_detectors, std::vector<NodeId> detectors, const ErrorSource& errors)
    : detectors_(std::move(detectors)), is_postselected_(num_detectors) {
    std::sort(detectors_.begin(), detectors_.end());
    detectors_.erase(std::unique(detectors_.begin(), detectors_.end()), detectors_.end());
    for (const NodeId id : detectors_) {
        if (id >= num_detectors) {
            throw InvalidInput(message("cannot post-select detector ", id, "; the model has ", num_detectors));
        }
        is_postselected_[id] = 1;
    }
    find_stand_ins(errors);
}

bool PostSelection::touches(const Symptom& piece) const {
    return std::any_of(piece.detectors.begin(), piece.detectors.end(),
                       [&](NodeId id) { return is_postselected_[id] != 0; });
}

void PostSelection::for_each_kept(const ErrorSource& errors, const ErrorVisitor& visit) const {
    const auto touching = [&](const Symptom& piece) { return touches(piece); };
    std::vector<Symptom> others;
    std::vector<Symptom> joined;
    errors([&](double probability, Span<const Symptom> pieces) {
        if (std::none_of(pieces.begin(), pieces.end(), touching)) return visit(probability, pieces);
        // Pieces that only pass through post-selected detectors become one.
        others.clear();
        joined.clear();
        std::partition_copy(pieces.begin(), pieces.end(), std::back_inserter(joined), std::back_inserter(others),
                            touching);
        add_up(joined, others.emplace_back());
        if (!touches(others.back())) visit(probability, others);
    });
    for (const auto& [detector, probability] : stand_ins_) {
        const Symptom piece{{detector}, {}};
        visit(probability, {&piece, 1});
    }
}

void PostSelection::find_stand_ins(const ErrorSource& errors) {
    const auto boundary = static_cast<NodeId>(is_postselected_.size());
    UnionFind components(std::size_t{boundary} + 1);
    const ErrorVisitor connect = [&](double /*probability*/, Span<const Symptom> pieces) {
        for (const Symptom& piece : pieces) {
            for (const NodeId id : piece.detectors) {
                components.unite(id, piece.detectors.size() % 2 == 1 ? boundary : piece.detectors[0]);
            }
        }
    };
    for_each_kept(errors, tidying(connect));

    const auto is_closed = [&](NodeId id) {
        return is_postselected_[id] == 0 && components.find(id) != components.find(boundary);
    };
    NodeId first_closed = 0;
    while (first_closed < boundary && !is_closed(first_closed)) ++first_closed;
    if (first_closed == boundary) return;

    std::unordered_map<NodeId, Combination> by_first_detector;
    std::map<NodeId, double> likeliest;
    Symptom whole;
    errors([&](double probability, Span<const Symptom> pieces) {
        add_up(pieces, whole);
        if (probability == 0 || !touches(whole)) return;
        Combination next{{}, {}, std::min(probability, 0.5)};
        for (const NodeId id : whole.detectors) {
            if (is_postselected_[id] != 0) next.postselected.push_back(id);
            if (is_closed(id)) next.components.push_back(components.find(id));
        }
        cancel_pairs(next.components);
        if (!cancels(next, by_first_detector)) return;
        for (const NodeId id : next.components) likeliest[id] = std::max(likeliest[id], next.probability);
    });
    for (const auto& [detector, probability] : likeliest) stand_ins_.push_back({detector, probability});
}

}  // namespace libmatching::detail
