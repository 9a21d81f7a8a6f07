#include "decoders/regions/whole_errors.h"

#include "model/errors/error_table.h"
#include "model/errors/model_internals.h"

namespace libmatching::detail {

WholeErrors::WholeErrors(const ErrorModel& decomposed) : has_leakage(ModelInternals::program(decomposed).has_leakage) {
    std::vector<std::uint8_t> is_herald(decomposed.num_detectors(), 1);
    decomposed.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) {
        for (const Symptom& piece : pieces) {
            if (piece.detectors.size() == 2) is_herald[piece.detectors[0]] = is_herald[piece.detectors[1]] = 0;
        }
    });
    const ErrorTable table(ModelInternals::as_written(decomposed));
    std::vector<std::uint32_t> error_of_row(table.size(), ErrorTable::kIgnored);
    std::vector<std::uint32_t> plain, heralding, flipped;
    for (std::size_t row = 0; row < table.size(); ++row) {
        if (table.probabilities[row] == 0) continue;
        error_of_row[row] = static_cast<std::uint32_t>(size());
        for (auto* list : {&plain, &heralding, &flipped}) list->clear();
        for (const Target target : table.targets[row]) {
            if (target >= is_herald.size()) {
                flipped.push_back(static_cast<FaultId>(target - is_herald.size()));
            } else {
                (is_herald[target] != 0 ? heralding : plain).push_back(target);
            }
        }
        probabilities.push_back(table.probabilities[row]);
        detectors.push_back(plain);
        heralds.push_back(heralding);
        observables.push_back(flipped);
    }
    for (const std::uint32_t row : table.row_of_id)
        error_of_id.push_back(row == ErrorTable::kIgnored ? row : error_of_row[row]);
    of_detector = Jagged<std::uint32_t>::grouped(is_herald.size(), [&](auto add) {
        for (std::uint32_t error = 0; error < size(); ++error) {
            for (const NodeId id : detectors[error]) add(id, error);
        }
    });
}

}  // namespace libmatching::detail
