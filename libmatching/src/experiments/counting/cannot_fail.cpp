// Proofs that a count of logical errors would stay at zero, however many shots were taken.
#include "experiments/counting/cannot_fail.h"

#include <algorithm>
#include <unordered_map>

#include "model/errors/error_table.h"
#include "model/errors/model_internals.h"
#include "model/sample/long_sampler.h"
#include "util/packed_bits.h"
#include "util/parity.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

constexpr const char* kAllDiscarded = "post-selection discards every shot";
constexpr const char* kNoLogicalError = "no combination of the model's errors can make the decoder fail";

/// Bounds on decoding every combination of the errors.
constexpr std::size_t kMostErrorsToEnumerate = 12;
constexpr std::size_t kMostBytesToEnumerate = 1 << 24;

/// Takes no time in proportion to `repeat` counts.
bool flips_an_observable(const ErrorModel& model) {
    const ModelProgram& program = ModelInternals::program(model);
    for (std::size_t index = 0; index < program.instructions.size(); ++index) {
        const ModelProgram::Instruction& error = program.instructions[index];
        if (error.kind != ModelProgram::Kind::kError || program.arguments[index][0] == 0) continue;
        if (program.observables.start(error.first_piece) < program.observables.start(error.end)) return true;
    }
    return false;
}

/// Whether the certain errors fire post-selected detectors in a way that no others can undo, by Gaussian elimination.
bool always_fires(const ErrorTable& errors, std::vector<NodeId> postselected) {
    std::sort(postselected.begin(), postselected.end());
    const auto fired_by = [&](std::size_t error) {
        std::vector<Target> fired;
        std::copy_if(errors.targets[error].begin(), errors.targets[error].end(), std::back_inserter(fired),
                     [&](Target id) { return std::binary_search(postselected.begin(), postselected.end(), id); });
        return fired;
    };
    std::unordered_map<Target, std::vector<Target>> by_first;
    const auto reduced = [&](std::vector<Target> row) {
        while (!row.empty() && by_first.count(row[0]) != 0) toggle_all(row, by_first[row[0]]);
        return row;
    };
    std::vector<Target> certain;
    for (std::size_t error = 0; error < errors.probabilities.size(); ++error) {
        if (errors.probabilities[error] == 1) toggle_all(certain, fired_by(error));
    }
    Poller poller;
    for (std::size_t error = 0; !certain.empty() && errors.probabilities[error] < 1; ++error, poller.count_step()) {
        if (const std::vector<Target> row = reduced(fired_by(error)); !row.empty()) by_first[row[0]] = row;
    }
    return !reduced(certain).empty();
}

/// Counts one shot for each subset of the first `num_uncertain` errors, with all the others.
Counts count_every_shot(const Estimator& estimator, const ErrorModel& model, const ErrorTable& errors,
                        std::size_t num_uncertain) {
    const std::size_t num_shots = std::size_t{1} << num_uncertain;
    const std::size_t num_detectors = model.num_detectors();
    const std::size_t detector_bits = 8 * bytes_for(num_detectors);
    const std::size_t observable_bits = 8 * bytes_for(model.num_observables());
    std::vector<std::uint8_t> detectors(num_shots * detector_bits / 8);
    std::vector<std::uint8_t> observables(num_shots * observable_bits / 8);
    for (std::size_t shot = 0; shot < num_shots; ++shot) {
        for (std::size_t error = 0; error < errors.probabilities.size(); ++error) {
            if (error < num_uncertain && (shot >> error & 1) == 0) continue;
            for (const Target target : errors.targets[error]) {
                target < num_detectors ? flip_bit(detectors.data(), shot * detector_bits + target)
                                       : flip_bit(observables.data(), shot * observable_bits + target - num_detectors);
            }
        }
    }
    return estimator.count(detectors.data(), observables.data(), num_shots);
}

/// Whether the detectors can be labelled so that each of the decoder's edges, and each sampled error, flips the
/// observables that are the sum of its detectors' labels. Any correction then flips what the errors did.
bool syndrome_fixes_observables(const ErrorModel& model, const ErrorModel& prior, Span<const FaultId> postselected) {
    const auto boundary = static_cast<NodeId>(model.num_detectors());
    const auto label_of = [&](const Symptom& symptom) {
        std::uint64_t label = 0;
        for (const FaultId id : symptom.observables) {
            if (std::count(postselected.begin(), postselected.end(), id) == 0) label ^= fingerprint({&id, 1});
        }
        return label;
    };
    LabelledSets sets(std::size_t{boundary} + 1);
    std::vector<Symptom> certain;  // The decoder's cancel the sampled ones.
    bool holds = true;
    prior.for_each_error(normalising([&](double probability, Span<const Symptom> pieces) {
        if (probability == 1) return void(certain.insert(certain.end(), pieces.begin(), pieces.end()));
        for (const Symptom& edge : pieces) {
            const NodeId u = edge.detectors.empty() ? boundary : edge.detectors[0];
            holds = holds && sets.unite(u, std::min(second_end(edge), boundary), label_of(edge)) == 0;
        }
    }));
    Symptom sum;
    const auto obeys_labels = [&](Span<const Symptom> pieces) {
        add_up(pieces, sum);
        if (sum.detectors.size() % 2 == 1) sum.detectors.push_back(boundary);
        std::uint64_t label = label_of(sum);
        for (NodeId& node : sum.detectors) {
            label ^= sets.find(node).label;
            node = sets.find(node).root;
        }
        cancel_pairs(sum.detectors);
        return label == 0 && sum.detectors.empty();
    };
    if (!holds) return false;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        if (probability == 1) return void(certain.insert(certain.end(), pieces.begin(), pieces.end()));
        holds = holds && (probability == 0 || obeys_labels(pieces));
    });
    return holds && obeys_labels(certain);
}

}  // namespace

std::optional<std::string> why_no_shot_fails(const Estimator& estimator, const ErrorModel& model,
                                             const std::optional<ErrorModel>& prior, const EstimateOptions& options) {
    std::vector<FaultId> discarding = options.postselected_observables;
    std::sort(discarding.begin(), discarding.end());
    discarding.erase(std::unique(discarding.begin(), discarding.end()), discarding.end());
    if (discarding.size() == model.num_observables()) return "every observable is post-selected";
    if (prior && !flips_an_observable(model) && !flips_an_observable(*prior)) {
        return "no error flips an observable";
    }
    if (is_long(model)) return std::nullopt;

    const ErrorTable errors = ErrorTable(model).by_probability();
    if (always_fires(errors, options.postselected_detectors)) return kAllDiscarded;
    const auto num_uncertain = static_cast<std::size_t>(
        std::lower_bound(errors.probabilities.begin(), errors.probabilities.end(), 1) - errors.probabilities.begin());
    if (num_uncertain <= kMostErrorsToEnumerate &&
        bytes_for(model.num_detectors() + model.num_observables()) << num_uncertain <= kMostBytesToEnumerate) {
        const Counts counts = count_every_shot(estimator, model, errors, num_uncertain);
        if (counts.errors > 0) return std::nullopt;
        return counts.discards == counts.shots ? kAllDiscarded : kNoLogicalError;
    }
    if (prior && syndrome_fixes_observables(model, *prior, discarding)) return kNoLogicalError;
    return std::nullopt;
}

}  // namespace libmatching::detail
