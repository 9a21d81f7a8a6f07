#include "model/sample/error_list.h"

#include <algorithm>
#include <numeric>

#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {

ErrorList::ErrorList(const ErrorModel& model) {
    model.check_size();
    std::vector<Target> own(model.num_detectors());
    std::iota(own.begin(), own.end(), 0);
    *this = ErrorList(model, own, static_cast<Target>(own.size()));
}

ErrorList::ErrorList(const ErrorModel& model, Span<const Target> target_of_detector, Target first_observable,
                     std::vector<std::uint32_t>* index_of_error) {
    Interner distinct;
    std::vector<double> sums;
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
        const std::uint32_t index = flipped.empty() ? kIgnored : distinct.intern(flipped);
        if (index_of_error != nullptr) index_of_error->push_back(index);
        if (index == kIgnored) return;
        sums.resize(distinct.size());
        sums[index] = either_probability(sums[index], probability);
    });
    std::vector<std::uint32_t> order(sums.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::uint32_t a, std::uint32_t b) { return sums[a] < sums[b]; });
    std::vector<std::uint32_t> places(sums.size(), kIgnored);
    for (const std::uint32_t index : order) {
        if (sums[index] == 0) continue;
        places[index] = static_cast<std::uint32_t>(probabilities.size());
        probabilities.push_back(sums[index]);
        targets.push_back(distinct[index]);
    }
    if (index_of_error == nullptr) return;
    for (std::uint32_t& index : *index_of_error) index = index == kIgnored ? kIgnored : places[index];
}

}  // namespace libmatching::detail
