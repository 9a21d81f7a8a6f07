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
    return guarded([&] {
        const ErrorModel& noise = required(model, "the model").model;
        const lm_estimate_options& given = required(options, "the options");
        required(counts, "the place for the counts") = {};
        if (given.shots == 0 && given.max_errors == 0) throw InvalidInput("give shots, max_errors or both");
        EstimateOptions own;
        for (const FaultId id :
             array_of(given.postselected_observables, given.num_postselected_observables, "the observables")) {
            own.postselected_observables.push_back(id);
        }
        const Estimator estimator =
            decoder != nullptr ? Estimator(noise, decoder->decoder, own) : Estimator(noise, own);
        if (const auto reason = given.shots == 0 ? estimator.why_no_shot_fails() : std::nullopt) {
            throw InvalidInput(message("max_errors would never be reached, since ", *reason));
        }
        const Counts found =
            estimator.count({given.seed, 0, given.shots != 0 ? given.shots : std::uint64_t{1} << 62},
                            threads_of(given.threads), given.max_errors != 0 ? given.max_errors : UINT64_MAX);
        *counts = {found.shots, found.discards, found.errors};
        if (given.errors_by_observable == nullptr) return;
        std::copy(found.errors_by_observable.begin(), found.errors_by_observable.end(), given.errors_by_observable);
    });
}
