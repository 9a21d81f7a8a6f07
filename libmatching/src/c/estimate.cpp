#include "c/common.h"

using namespace libmatching;
using namespace libmatching::detail;

struct lm_sampler {
    Sampler sampler;
};

namespace {

std::uint8_t* rows_of(const lm_samples& samples, std::uint8_t* rows, std::size_t row_bytes, std::size_t num_bits,
                      const char* name) {
    const std::size_t wanted = samples.bit_packed != 0 ? bytes_for(num_bits) : num_bits;
    if (row_bytes != wanted)
        throw InvalidInput(message("a row of ", name, " takes ", wanted, " bytes, not ", row_bytes));
    if (samples.num_shots > PTRDIFF_MAX / std::max<std::size_t>(wanted, 1)) {
        throw InvalidInput(message("no array can hold ", samples.num_shots, " shots"));
    }
    return array_of(rows, samples.num_shots * wanted, name).data();
}

Estimator estimator_of(const ErrorModel& noise, const lm_decoder* decoder, const EstimateOptions& options) {
    return decoder != nullptr ? Estimator(noise, decoder->decoder, options) : Estimator(noise, options);
}

Estimator estimator_of(const ErrorModel& noise, const lm_custom_decoder* decoder, EstimateOptions options) {
    const lm_custom_decoder custom = required(decoder, "the custom decoder");
    if (custom.decode == nullptr) throw InvalidInput("the custom decoder's function is null");
    options.custom_decoder = [custom, width = bytes_for(noise.num_observables())](const Batch& batch) {
        const lm_batch rows{batch.num_shots, batch.shots, batch.bytes_per_shot, batch.predictions, width, 1, 1};
        if (const int status = custom.decode(custom.context, &rows)) {
            throw DecoderFailed(message("the custom decoder returned ", status));
        }
    };
    return Estimator(noise, options);
}

RateOptions rate_options_of(const lm_rate_options& given) {
    if (given.method < LM_FASTER_METHOD || given.method > LM_SPLITTING) {
        throw InvalidInput(
            message("the method must be LM_FASTER_METHOD, LM_DIRECT or LM_SPLITTING, not ", given.method));
    }
    RateOptions options;
    if (given.precision != 0) options.precision = given.precision;
    if (given.max_seconds != 0) options.max_seconds = given.max_seconds;
    if (given.method != LM_FASTER_METHOD) options.splitting = given.method == LM_SPLITTING;
    options.seed = given.seed;
    options.threads = threads_of(given.threads);
    return options;
}

EstimateOptions postselecting(const std::uint32_t* observables, std::size_t count) {
    EstimateOptions options;
    for (const FaultId id : array_of(observables, count, "the observables"))
        options.postselected_observables.push_back(id);
    return options;
}

thread_local std::string last_caveats;

template <class AnyDecoder>
lm_status count_with(const lm_model* model, const AnyDecoder* decoder, const lm_estimate_options* options,
                     lm_counts* counts) {
    return guarded([&] {
        const ErrorModel& noise = required(model, "the model").model;
        const lm_estimate_options& given = required(options, "the options");
        required(counts, "the place for the counts") = {};
        if (given.shots == 0 && given.max_errors == 0) throw InvalidInput("give shots, max_errors or both");
        const EstimateOptions own = postselecting(given.postselected_observables, given.num_postselected_observables);
        RateOptions limits{0, kNoTimeLimit, false, given.seed, threads_of(given.threads)};
        if (given.shots != 0) limits.shots = std::min(given.shots, kNoCountLimit - 1);
        if (given.max_errors != 0) limits.max_errors = std::min(given.max_errors, kNoCountLimit - 1);
        const Counts found = estimate_rate(estimator_of(noise, decoder, own), limits).counts;
        *counts = {found.shots, found.discards, found.errors};
        if (given.errors_by_observable == nullptr) return;
        std::copy(found.errors_by_observable.begin(), found.errors_by_observable.end(), given.errors_by_observable);
    });
}

template <class AnyDecoder>
lm_status rate_with(const lm_model* model, const AnyDecoder* decoder, const lm_selection* selection,
                    const lm_rate_options* options, lm_rate* rate) {
    return guarded([&] {
        required(rate, "the place for the rate") = {};
        rate->caveats = "";
        const RateOptions own = rate_options_of(options != nullptr ? *options : lm_rate_options{});
        const lm_selection given = selection != nullptr ? *selection : lm_selection{};
        EstimateOptions chosen = postselecting(given.postselected_observables, given.num_postselected_observables);
        if (given.cut != 0) chosen.cut = given.cut;
        const RateEstimate found =
            estimate_rate(estimator_of(required(model, "the model").model, decoder, chosen), own);
        last_caveats = lines_of(found.caveats);
        const lm_counts counts{found.counts.shots, found.counts.discards, found.counts.errors};
        const int method = found.by_splitting ? LM_SPLITTING : LM_DIRECT;
        *rate = {found.rate, found.relative_error, found.low, found.high, method, counts, last_caveats.c_str()};
        for (std::size_t cut = 0; given.by_cut != nullptr && cut <= given.cut; ++cut) {
            // There is no curve without a cut, or if time ran out before the first replica.
            const RateAtCut each = cut < found.by_cut.size() ? found.by_cut[cut]
                                                             : RateAtCut{found.rate, found.relative_error, found.low,
                                                                         found.high, found.share_kept};
            given.by_cut[cut] = {each.rate, each.relative_error, each.low, each.high, each.share_kept};
        }
    });
}

}  // namespace

lm_status lm_sampler_from_model(const lm_model* model, lm_sampler** sampler) {
    return create(sampler, [&] { return lm_sampler{Sampler(required(model, "the model").model)}; });
}

void lm_sampler_free(lm_sampler* sampler) {
    delete sampler;
}

lm_status lm_sample(const lm_sampler* sampler, const lm_samples* samples) {
    return guarded([&] {
        const Sampler& own = required(sampler, "the sampler").sampler;
        const lm_samples& given = required(samples, "the samples");
        own.sample({given.seed, given.first_shot, given.num_shots},
                   rows_of(given, given.detectors, given.bytes_per_detectors, own.num_detectors(), "detectors"),
                   rows_of(given, given.observables, given.bytes_per_observables, own.num_observables(), "observables"),
                   given.bit_packed != 0, threads_of(given.threads));
    });
}

lm_status lm_estimate(const lm_model* model, const lm_decoder* decoder, const lm_estimate_options* options,
                      lm_counts* counts) {
    return count_with(model, decoder, options, counts);
}

lm_status lm_estimate_rate(const lm_model* model, const lm_decoder* decoder, const lm_rate_options* options,
                           lm_rate* rate) {
    return rate_with(model, decoder, nullptr, options, rate);
}

lm_status lm_estimate_custom(const lm_model* model, const lm_custom_decoder* decoder,
                             const lm_estimate_options* options, lm_counts* counts) {
    return count_with(model, decoder, options, counts);
}

lm_status lm_estimate_rate_custom(const lm_model* model, const lm_custom_decoder* decoder,
                                  const lm_rate_options* options, lm_rate* rate) {
    return rate_with(model, decoder, nullptr, options, rate);
}

lm_status lm_estimate_kept_rate(const lm_model* model, const lm_decoder* decoder, const lm_selection* selection,
                                const lm_rate_options* options, lm_rate* rate) {
    return rate_with(model, decoder, selection, options, rate);
}

lm_status lm_estimate_kept_rate_custom(const lm_model* model, const lm_custom_decoder* decoder,
                                       const lm_selection* selection, const lm_rate_options* options, lm_rate* rate) {
    return rate_with(model, decoder, selection, options, rate);
}
