// Python's functions, where the library takes a callback.
#pragma once

#include <atomic>

#include "bindings.h"

namespace libmatching::bindings {

/// Turns the first exception that Python raises during a run into a stop, so that the result so far is kept.
struct Interruption {
    /// Runs `action` with the GIL, unless the run has been stopped.
    template <class Action>
    void guard(Action action) {
        try {
            if (!stop) WithoutGil::with_gil(action);
        } catch (nb::python_error& error) {
            if (!stop.exchange(true)) raised.emplace(std::move(error));
        }
    }

    std::atomic<bool> stop{false};
    std::optional<nb::python_error> raised;
};

/// `decode(shots)` returns their predictions. Both are bit-packed, in the shape of `model`. With an `interruption`, a
/// batch that raises is left undecoded, so that is only for splitting, which looks for a stop after each.
void set_decoder(EstimateOptions& options, const ErrorModel& model, const nb::callable& decode,
                 const std::shared_ptr<Interruption>& interruption);

/// `sample(seed, first)` returns a block's detectors and observables, bit-packed, in the shape of `model`.
/// `possible_errors()` returns a model or None.
void set_sampler(EstimateOptions& options, const ErrorModel& model, std::size_t shots_per_block,
                 const nb::callable& sample, const nb::callable& possible_errors);

}  // namespace libmatching::bindings
