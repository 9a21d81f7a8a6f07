#include "decoders/regions/whole_errors.h"

#include "model/errors/model_internals.h"
#include "util/interner.h"
#include "util/parity.h"

namespace libmatching::detail {

WholeErrors::WholeErrors(const ErrorModel& decomposed) {
    std::vector<std::uint8_t> is_herald(decomposed.num_detectors(), 1);
    decomposed.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) {
        for (const Symptom& piece : pieces) {
            if (piece.detectors.size() == 2) is_herald[piece.detectors[0]] = is_herald[piece.detectors[1]] = 0;
        }
    });
    Interner distinct;
    Symptom sum;
    std::vector<std::uint32_t> key;
    ModelInternals::as_written(decomposed).for_each_error([&](double probability, Span<const Symptom> pieces) {
        add_up(pieces, sum);
        if (probability == 0 || (sum.detectors.empty() && sum.observables.empty())) return;
        const std::uint32_t index = distinct.intern(join_lists(sum.detectors, sum.observables, key));
        if (index == size()) {
            key.clear();
            const auto moves_to_heralds = [&](NodeId id) { return is_herald[id] != 0 && (key.push_back(id), true); };
            sum.detectors.erase(std::remove_if(sum.detectors.begin(), sum.detectors.end(), moves_to_heralds),
                                sum.detectors.end());
            probabilities.push_back(0);
            detectors.push_back(sum.detectors);
            heralds.push_back(key);
            observables.push_back(sum.observables);
        }
        probabilities[index] = either_probability(probabilities[index], probability);
    });
    of_detector = Jagged<std::uint32_t>::grouped(is_herald.size(), [&](auto add) {
        for (std::uint32_t error = 0; error < size(); ++error) {
            for (const NodeId id : detectors[error]) add(id, error);
        }
    });
}

}  // namespace libmatching::detail
