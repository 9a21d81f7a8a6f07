#include "decoders/decoder/adjustable_decoder.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "decoders/decoder/loaded_decoder.h"
#include "model/errors/model_internals.h"
#include "util/message.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

/// While the graph is laid out, these stand for 0 and 1.
constexpr double kAlmostNever = 1e-30;
constexpr double kAlmostAlways = 1 - 1e-12;
/// A row is compared with the model's this many entries at a time.
constexpr std::size_t kEntriesPerBlock = 16;

std::vector<double> probabilities_of(const ErrorModel& model) {
    std::vector<double> probabilities;
    ModelInternals::as_written(model).for_each_error(
        [&](double probability, auto) { probabilities.push_back(probability); });
    return probabilities;
}

[[noreturn]] void fail_probability(std::size_t error, double probability) {
    throw InvalidInput(message("the error probability in column ", error, " is ",
                               std::isnan(probability) ? "NaN" : message(probability), ", but must be from 0 to 1"));
}

}  // namespace

AdjustableDecoder::AdjustableDecoder(const ErrorModel& model, const DecoderChoice& choice, const Colouring* colouring)
    : leakage_(Leakage::of(model)),
      written_(probabilities_of(model)),
      probabilities_(leakage_ ? probabilities_of(leakage_->model) : written_),
      loaded_(std::make_unique<const LoadedDecoder>(with_placeholders(leakage_ ? leakage_->model : model), choice,
                                                    &probabilities_, colouring)) {}

AdjustableDecoder::~AdjustableDecoder() = default;

/// It also lists the undetectable errors.
ErrorModel AdjustableDecoder::with_placeholders(const ErrorModel& model) {
    ModelProgram program;
    program.num_detectors = model.num_detectors();
    program.num_observables = model.num_observables();
    program.has_leakage = leakage_.has_value();
    std::map<std::vector<FaultId>, std::vector<std::uint32_t>> by_observables;
    Symptom whole;
    std::uint32_t id = 0;
    ModelInternals::for_each_error(ModelInternals::as_written(model), id, [&](double probability, auto pieces) {
        add_up(pieces, whole);
        if (whole.detectors.empty() && !whole.observables.empty()) by_observables[whole.observables].push_back(id);
        program.add_error(whole.detectors.empty() ? 0 : std::clamp(probability, kAlmostNever, kAlmostAlways), pieces);
    });
    for (auto& [observables, errors] : by_observables) undetectable_.push_back({observables, std::move(errors)});
    return ModelInternals::with_program(model, std::move(program), ModelInternals::heralds(model));
}

ShotProbabilities AdjustableDecoder::checked(const ShotProbabilities& given) const {
    thread_local std::vector<std::uint32_t> errors;
    thread_local std::vector<double> probabilities;
    const Span<const double> values = given.probabilities;
    if (given.errors.empty() ? !values.empty() && values.size() != written_.size()
                             : values.size() != given.errors.size()) {
        throw InvalidInput(
            given.errors.empty()
                ? message("there are ", values.size(), " error probabilities, but the model has ", written_.size(),
                          " errors")
                : message("there are ", values.size(), " probabilities for ", given.errors.size(), " errors"));
    }
    ShotProbabilities listed = given;
    if (given.errors.empty()) {
        errors.clear();
        probabilities.clear();
        for (std::size_t first = 0; first < values.size(); first += kEntriesPerBlock) {
            const std::size_t end = std::min(first + kEntriesPerBlock, values.size());
            if (std::memcmp(&values[first], &written_[first], (end - first) * sizeof(double)) == 0) continue;
            for (std::size_t error = first; error < end; ++error) {
                if (values[error] == written_[error]) continue;
                errors.push_back(static_cast<std::uint32_t>(error));
                probabilities.push_back(values[error]);
            }
        }
        listed = {probabilities, errors};
    }
    for (std::size_t i = 0; i < listed.errors.size(); ++i) {
        if (listed.errors[i] >= written_.size()) {
            throw InvalidInput(message("there is an error probability in column ", listed.errors[i],
                                       ", but the model has ", written_.size(), " errors"));
        }
        const double probability = listed.probabilities[i];
        if (!(probability >= 0 && probability <= 1)) fail_probability(listed.errors[i], probability);
    }
    if (!leakage_) return listed;
    probabilities.resize(listed.errors.size());
    for (std::size_t i = 0; i < probabilities.size(); ++i)
        probabilities[i] = leakage_->converted(listed.errors[i], listed.probabilities[i]);
    return {probabilities, listed.errors};
}

const Engine& AdjustableDecoder::engine_for(const DecodeOptions& options) const {
    if (options.method == Method::kAllPairs)
        throw InvalidInput("the all-pairs method stores distances, so it cannot take a shot's own probabilities");
    if (options.method != Method::kExact && loaded_->colouring != nullptr)
        throw InvalidInput(
            "for a shot's own probabilities, a colour code's decoder must be made with the method it is to use");
    return *loaded_->engine;
}

/// Returns the weight of those that are likelier than not. `gaps` may be null.
double AdjustableDecoder::apply_undetectable(const ShotProbabilities& own, std::uint8_t* prediction, bool bit_packed,
                                             double* gaps) const {
    std::map<std::uint32_t, double> probabilities;
    for (const Undetectable& alike : undetectable_) {
        for (const std::uint32_t error : alike.errors) probabilities[error] = probabilities_[error];
    }
    for (std::size_t i = 0; i < own.errors.size() && !probabilities.empty(); ++i) {
        if (const auto entry = probabilities.find(own.errors[i]); entry != probabilities.end())
            entry->second = own.probabilities[i];
    }
    double weight = 0;
    for (const auto& [observables, errors] : undetectable_) {
        double doubt = 0;
        for (const std::uint32_t error : errors) {
            const double probability = probabilities[error];
            doubt = either_probability(doubt, std::min(probability, 1 - probability));
            if (probability <= 0.5) continue;
            weight += probability < 1 ? weight_of_probability(probability) : 0;
            for (const FaultId id : observables) flip_fault(prediction, bit_packed, id);
        }
        for (std::size_t i = 0; gaps != nullptr && i < observables.size(); ++i) {
            double& gap = gaps[observables[i]];
            // The gap of a sum over classes is the odds that it is right.
            const bool is_summed = loaded_->choice.kind == DecoderKind::kEnsemble;
            gap = std::min(gap,
                           weight_of_probability(either_probability(doubt, is_summed ? 1 / (1 + std::exp(gap)) : 0)));
        }
    }
    return weight;
}

double AdjustableDecoder::decode_one(SingleShot shot) const {
    shot.probabilities = checked(shot.probabilities);
    const double weight = engine_for(shot.options).decode_one(shot);
    return weight + apply_undetectable(shot.probabilities, shot.prediction.data(), /*bit_packed=*/false,
                                       shot.want.gaps ? shot.gaps : nullptr);
}

void AdjustableDecoder::decode_batch(const Batch& batch, const DecodeOptions& options,
                                     const BatchExtras& extras) const {
    const BatchExtras own{nullptr, extras.gaps,
                          [&](std::size_t shot) { return checked(extras.shot_probabilities(shot)); }};
    engine_for(options).decode_batch(batch, {options, own});
    const std::size_t width = loaded_->engine->graph().num_fault_ids;
    const std::size_t row_bytes = batch.bit_packed_predictions ? bytes_for(width) : width;
    Poller poller;
    for (std::size_t shot = 0; shot < batch.num_shots && !undetectable_.empty(); ++shot, poller.count_step()) {
        const double weight = apply_undetectable(own.shot_probabilities(shot), batch.predictions + shot * row_bytes,
                                                 batch.bit_packed_predictions,
                                                 extras.gaps != nullptr ? extras.gaps + shot * width : nullptr);
        if (batch.weights != nullptr) batch.weights[shot] += weight;
    }
}

}  // namespace libmatching::detail
