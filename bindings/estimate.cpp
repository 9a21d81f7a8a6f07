// Sampling models, and counting logical errors.
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "estimator_handle.h"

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

    nb::class_<EstimateOptions>(module, "EstimateOptions")
        .def(nb::init<>())
        .def_rw("decoder", &EstimateOptions::decoder)
        .def_rw("prior", &EstimateOptions::prior, nb::arg().none())
        .def_rw("postselected_detectors", &EstimateOptions::postselected_detectors)
        .def_rw("postselected_observables", &EstimateOptions::postselected_observables)
        .def_rw("gaps", &EstimateOptions::gaps)
        .def_rw("max_gap", &EstimateOptions::max_gap)
        .def_rw("is_model_exact", &EstimateOptions::is_model_exact)
        .def_rw("stream", &EstimateOptions::stream, nb::arg().none())
        .def_rw("commit", &EstimateOptions::commit, nb::arg().none())
        .def_rw("buffer", &EstimateOptions::buffer, nb::arg().none());

    using Self = EstimatorHandle;
    nb::class_<Self>(module, "Estimator")
        .def(nb::init<const ErrorModel&, const DecoderHandle*, const EstimateOptions&>(), nb::arg(), nb::arg().none(),
             nb::arg(), interruptible)
        .def(
            "why_no_shot_fails", [](const Self& self) { return self.estimator.why_no_shot_fails(); }, interruptible)
        .def("warnings", [](const Self& self) { return self.estimator.warnings(); })
        .def(
            "caveats", [](const Self& self) { return self.estimator.caveats(); }, interruptible)
        .def_prop_ro("num_rounds_streamed", [](const Self& self) { return self.estimator.num_rounds_streamed(); })
        .def_prop_ro("num_rounds_by_coordinate",
                     [](const Self& self) { return self.estimator.num_rounds_by_coordinate(); })
        .def("count", &Self::count, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none())
        .def("count_rows", &Self::count_rows)
        .def("what_splitting_refuses", [](const Self& self) { return Splitting::what_is_refused(self.estimator); });
}

}  // namespace libmatching::bindings
