#include "model/errors/error_table.h"

#include <algorithm>
#include <numeric>

#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {

ErrorTable::ErrorTable(const ErrorModel& model) {
    model.check_size();
    std::vector<Target> own(model.num_detectors());
    std::iota(own.begin(), own.end(), 0);
    *this = ErrorTable(model, own, static_cast<Target>(own.size()));
}

ErrorTable::ErrorTable(const ErrorModel& model, Span<const Target> target_of_detector, Target first_observable) {
    Interner rows;
    std::vector<Target> flipped;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        flipped.clear();
        for (const Symptom& piece : pieces) {
            for (const NodeId id : piece.detectors) {
                if (target_of_detector[id] != kIgnored) flipped.push_back(target_of_detector[id]);
            }
            for (const FaultId id : piece.observables) flipped.push_back(first_observable + id);
        }
        cancel_pairs(flipped);
        const std::uint32_t row = row_of_id.emplace_back(flipped.empty() ? kIgnored : rows.intern(flipped));
        if (row == kIgnored) return;
        probabilities.resize(rows.size());
        probabilities[row] = either_probability(probabilities[row], probability);
    });
    targets = std::move(rows).keys();
}

ErrorTable ErrorTable::by_probability() const {
    std::vector<std::uint32_t> order(size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return probabilities[a] < probabilities[b]; });
    ErrorTable sorted;
    std::vector<std::uint32_t> places(size(), kIgnored);
    for (const std::uint32_t row : order) {
        if (probabilities[row] == 0) continue;
        places[row] = static_cast<std::uint32_t>(sorted.size());
        sorted.probabilities.push_back(probabilities[row]);
        sorted.targets.push_back(targets[row]);
    }
    for (const std::uint32_t row : row_of_id) sorted.row_of_id.push_back(row == kIgnored ? kIgnored : places[row]);
    return sorted;
}

}  // namespace libmatching::detail
