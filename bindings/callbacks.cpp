#include "callbacks.h"

#include <algorithm>

namespace libmatching::bindings {
namespace {

void copy_rows(nb::handle array, std::size_t num_rows, std::size_t row_bytes, std::uint8_t* rows) {
    const auto given = nb::cast<Matrix<const std::uint8_t>>(array);
    if (given.shape(0) != num_rows || given.shape(1) != row_bytes) {
        throw InvalidInput("the shots do not have the detectors and observables of the model");
    }
    std::copy_n(given.data(), given.size(), rows);
}

}  // namespace

void set_decoder(EstimateOptions& options, const ErrorModel& model, const nb::callable& decode,
                 const std::shared_ptr<Interruption>& interruption) {
    options.custom_decoder = [=, width = bytes_for(model.num_observables())](const Batch& batch) {
        const auto call = [&] {
            nb::object shots;  // A copy, since the decoder may keep it.
            auto* const rows =
                new_array<std::uint8_t>(shots, nb::make_tuple(batch.num_shots, batch.bytes_per_shot), "uint8");
            std::copy_n(batch.shots, batch.num_shots * batch.bytes_per_shot, rows);
            copy_rows(decode(shots), batch.num_shots, width, batch.predictions);
        };
        interruption ? interruption->guard(call) : WithoutGil::with_gil(call);
    };
}

void set_sampler(EstimateOptions& options, const ErrorModel& model, std::size_t shots_per_block,
                 const nb::callable& sample, const nb::callable& possible_errors) {
    ShotSource& source = options.sampler.emplace();
    source.shots_per_block = shots_per_block;
    source.sample = [=](std::uint64_t seed, std::uint64_t first, std::uint8_t* detectors, std::uint8_t* observables) {
        WithoutGil::with_gil([&] {
            const nb::object arrays = sample(seed, first);
            copy_rows(nb::object(arrays[0]), shots_per_block, bytes_for(model.num_detectors()), detectors);
            copy_rows(nb::object(arrays[1]), shots_per_block, bytes_for(model.num_observables()), observables);
        });
    };
    source.possible_errors = [=] {
        std::optional<ErrorModel> found;
        WithoutGil::with_gil([&] { found = nb::cast<std::optional<ErrorModel>>(possible_errors()); });
        return found;
    };
}

}  // namespace libmatching::bindings
