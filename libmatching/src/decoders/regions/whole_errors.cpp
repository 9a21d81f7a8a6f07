#include "decoders/regions/whole_errors.h"

#include "model/errors/error_table.h"
#include "model/errors/model_internals.h"

namespace libmatching::detail {
namespace {

Jagged<std::uint32_t> errors_of(const Jagged<std::uint32_t>& targets, std::size_t count) {
    return Jagged<std::uint32_t>::grouped(count, [&](auto add) {
        for (std::uint32_t error = 0; error < targets.size(); ++error) {
            for (const std::uint32_t id : targets[error]) add(id, error);
        }
    });
}

std::vector<std::uint8_t> has_no_edge_to_another(const ErrorModel& decomposed) {
    std::vector<std::uint8_t> is_alone(decomposed.num_detectors(), 1);
    decomposed.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) {
        for (const Symptom& piece : pieces) {
            if (piece.detectors.size() == 2) is_alone[piece.detectors[0]] = is_alone[piece.detectors[1]] = 0;
        }
    });
    return is_alone;
}

}  // namespace

WholeErrors::WholeErrors(const ErrorModel& decomposed) : WholeErrors(decomposed, has_no_edge_to_another(decomposed)) {}

WholeErrors::WholeErrors(const ErrorModel& model, Span<const std::uint8_t> is_herald)
    : has_leakage(ModelInternals::program(model).has_leakage) {
    const ErrorTable table(ModelInternals::as_written(model));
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
        add(table.probabilities[row], plain, flipped);
        heralds.push_back(heralding);
    }
    for (const std::uint32_t row : table.row_of_id)
        error_of_id.push_back(row == ErrorTable::kIgnored ? row : error_of_row[row]);
    of_detector = errors_of(detectors, is_herald.size());
    of_observable = errors_of(observables, model.num_observables());
    for (std::size_t error = 0; error < size() && are_named; ++error)
        are_named = observables[error].size() == 1 && of_observable[observables[error][0]].size() == 1;
}

}  // namespace libmatching::detail
