#include "decoders/ensemble/error_pool.h"

#include <algorithm>

#include "util/parity.h"

namespace libmatching::detail {

void ErrorPool::clear() {
    for (const EdgeId edge : edges_) votes_[edge] = 0;
    edges_.clear();
}

void ErrorPool::vote(Span<const EdgeId> correction) {
    for (const EdgeId edge : correction) {
        enter(edge);
        ++votes_[edge];
    }
}

void ErrorPool::enter_likely(const ShotErrors* shot, EdgeId first, EdgeId end) {
    for (const EdgeId edge : table_.likely_edges) enter(edge);
    if (shot == nullptr) return;
    // Erased edges are as likely as not, so a sum without some of them would favour one class by chance.
    for (const EdgeId edge : shot->edges().changed()) {
        if (shot->edges()[edge].total >= Chances::kErased && edge >= first && edge < end) enter(edge);
    }
    if (!table_.merged) return;
    odds_.reset();
    const ChangedValues<double>& of_parts = table_.heralds != nullptr ? shot->errors() : shot->written();
    for (const std::uint32_t changed : of_parts.changed()) {
        const std::uint32_t error = table_.error_of_part[changed];
        double probability = 0;
        for (const std::uint32_t part : table_.parts_of_error[error])
            probability = either_probability(probability, of_parts[part]);
        odds_.change(error) = odds_of_error(probability);
        if (probability <= 0.5) continue;
        for (const EdgeId edge : table_.errors.edges[error]) enter(edge);
    }
}

void ErrorPool::list_errors() {
    errors_.clear();
    for (const EdgeId first : edges_) {
        for (const std::uint32_t error : table_.errors_by_first[first]) list_if_pooled(error, first);
    }
}

void ErrorPool::add_heralded_alone(std::vector<std::uint8_t>& prediction, std::vector<double>& doubts) const {
    for (const std::uint32_t error : odds_.changed()) {
        if (!table_.detectors[error].empty()) continue;
        const double odds = odds_[error];
        for (const FaultId id : table_.observables[error]) {
            prediction[id] ^= static_cast<std::uint8_t>(odds > 1);
            doubts[id] = either_probability(doubts[id], std::min(odds, 1.0) / (1 + odds));
        }
    }
}

}  // namespace libmatching::detail
