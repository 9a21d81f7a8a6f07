#pragma once

#include "bindings.h"

namespace libmatching::bindings {

/// An estimator, and the shape of the shots that it takes.
struct EstimatorHandle {
    EstimatorHandle(const ErrorModel& model, const DecoderHandle* decoder, const EstimateOptions& options)
        : estimator(decoder != nullptr ? Estimator(model, *decoder->decoder(), options) : Estimator(model, options)),
          detector_bytes(bytes_for(model.num_detectors())),
          observable_bytes(bytes_for(model.num_observables())) {}

    Counts count(std::uint64_t seed, std::uint64_t first, std::uint64_t count, std::size_t threads,
                 std::optional<std::uint64_t> max_errors) const {
        const WithoutGil released;
        return estimator.count({seed, first, count}, threads, max_errors.value_or(UINT64_MAX));
    }

    Counts count_rows(const Matrix<const std::uint8_t>& detectors, const Matrix<const std::uint8_t>& observables,
                      std::size_t threads) const {
        if (detectors.shape(1) != detector_bytes || observables.shape(1) != observable_bytes ||
            detectors.shape(0) != observables.shape(0)) {
            throw InvalidInput("the sampled shots do not have the detectors and observables of the decoder's model");
        }
        const WithoutGil released;
        return estimator.count(detectors.data(), observables.data(), detectors.shape(0), threads);
    }

    Estimator estimator;
    std::size_t detector_bytes;
    std::size_t observable_bytes;
};

}  // namespace libmatching::bindings
