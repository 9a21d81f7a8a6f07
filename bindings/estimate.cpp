// Sampling models, and counting logical errors.
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "bindings.h"
#include "callbacks.h"

namespace libmatching::bindings {
namespace {

nb::tuple sample(const Sampler& self, std::uint64_t seed, std::uint64_t first, std::size_t count, bool bit_packed,
                 std::size_t threads) {
    const auto rows_of = [&](nb::object& array, std::size_t num_bits) {
        return new_array<std::uint8_t>(array, nb::make_tuple(count, bit_packed ? bytes_for(num_bits) : num_bits),
                                       "uint8");
    };
    nb::object detectors, observables;
    std::uint8_t* const detector_rows = rows_of(detectors, self.num_detectors());
    std::uint8_t* const observable_rows = rows_of(observables, self.num_observables());
    {
        const WithoutGil released;
        self.sample({seed, first, count}, detector_rows, observable_rows, bit_packed, threads);
    }
    return nb::make_tuple(detectors, observables);
}

/// (decibels, shots, errors) for each gap that came up.
auto by_gap(const Counts& counts) {
    std::vector<std::tuple<std::size_t, std::uint64_t, std::uint64_t>> rows;
    for (std::size_t gap = 0; gap < counts.by_gap.size(); ++gap) {
        if (counts.by_gap[gap].shots > 0) rows.emplace_back(gap, counts.by_gap[gap].shots, counts.by_gap[gap].errors);
    }
    return rows;
}

void load_estimator(Estimator* self, const ErrorModel& model, const DecoderHandle* decoder,
                    const EstimateOptions& options) {
    new (self)
        Estimator(decoder != nullptr ? Estimator(model, *decoder->decoder(), options) : Estimator(model, options));
}

Counts count_shots(const Estimator& self, std::uint64_t seed, std::uint64_t first, std::uint64_t count) {
    const WithoutGil released;
    return self.count({seed, first, count});
}

Counts count_rows(const Matrix<const std::uint8_t>& mistakes, std::size_t num_observables,
                  const std::vector<FaultId>& postselected) {
    if (mistakes.shape(1) != bytes_for(num_observables)) throw InvalidInput("the mistakes are not a row per shot");
    return count_mistakes(mistakes.data(), mistakes.shape(0), num_observables, postselected);
}

}  // namespace

void bind_estimates(nb::module_& module) {
    const nb::call_guard<Interruptible> interruptible{};
    nb::class_<Sampler>(module, "Sampler")
        .def(nb::init<const ErrorModel&>(), interruptible)
        .def("sample", sample)
        .def_prop_ro("num_detectors", &Sampler::num_detectors)
        .def_prop_ro("num_observables", &Sampler::num_observables);

    nb::class_<Counts>(module, "Counts")
        .def_ro("shots", &Counts::shots)
        .def_ro("discards", &Counts::discards)
        .def_ro("errors", &Counts::errors)
        .def_ro("errors_by_observable", &Counts::errors_by_observable)
        .def_prop_ro("by_gap", by_gap);

    nb::class_<Interruption>(module, "Interruption").def(nb::init<>());
    nb::class_<EstimateOptions>(module, "EstimateOptions")
        .def(nb::init<>())
        .def_rw("decoder", &EstimateOptions::decoder)
        .def_rw("prior", &EstimateOptions::prior, nb::arg().none())
        .def_rw("postselected_detectors", &EstimateOptions::postselected_detectors)
        .def_rw("postselected_observables", &EstimateOptions::postselected_observables)
        .def_rw("gaps", &EstimateOptions::gaps)
        .def_rw("max_gap", &EstimateOptions::max_gap)
        .def_rw("cut", &EstimateOptions::cut, nb::arg().none())
        .def_rw("is_model_exact", &EstimateOptions::is_model_exact)
        .def_rw("stream", &EstimateOptions::stream, nb::arg().none())
        .def_rw("commit", &EstimateOptions::commit, nb::arg().none())
        .def_rw("buffer", &EstimateOptions::buffer, nb::arg().none())
        .def("set_sampler", set_sampler)
        .def("set_decoder", set_decoder, nb::arg(), nb::arg(), nb::arg().none());

    nb::class_<Estimator>(module, "Estimator")
        .def("__init__", load_estimator, nb::arg(), nb::arg().none(), nb::arg(), interruptible)
        .def("why_no_shot_fails", &Estimator::why_no_shot_fails, interruptible)
        .def("warnings", &Estimator::warnings)
        .def("caveats", &Estimator::caveats, interruptible)
        .def_prop_ro("num_rounds_streamed", &Estimator::num_rounds_streamed)
        .def_prop_ro("num_rounds_by_coordinate", &Estimator::num_rounds_by_coordinate)
        .def("count", count_shots);
    module.def("count_mistakes", count_rows);
}

}  // namespace libmatching::bindings
