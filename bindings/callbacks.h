// Python's functions, where the library takes a callback.
#pragma once

#include "bindings.h"

namespace libmatching::bindings {

/// `sample(seed, first)` returns a block's detectors and observables, bit-packed, in the shape of `model`.
/// `possible_errors()` returns a model or None.
void set_sampler(EstimateOptions& options, const ErrorModel& model, std::size_t shots_per_block,
                 const nb::callable& sample, const nb::callable& possible_errors);

}  // namespace libmatching::bindings
