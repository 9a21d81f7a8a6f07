#include "estimate/stream_estimator.h"

#include <atomic>

#include "batch/batch_runner.h"
#include "estimate/blocks.h"
#include "estimate/shot_counter.h"
#include "util/packed_bits.h"

namespace libmatching::detail {
namespace {

ErrorModel prior_for_a_stream(const ErrorModel& model, const EstimateOptions& options) {
    if (!StreamEstimator::can_serve(options)) {
        throw InvalidInput(
            "a stream is decoded by exact matching, plain or correlated, with no gaps or post-selection");
    }
    return prior_of(model, options);
}

}  // namespace

bool StreamEstimator::can_serve(const EstimateOptions& options) {
    const DecoderChoice& decoder = options.decoder;
    return (decoder.kind == DecoderKind::kMatching || decoder.kind == DecoderKind::kCorrelated) &&
           decoder.method == Method::kExact && !options.gaps && options.postselected_detectors.empty() &&
           options.postselected_observables.empty();
}

StreamEstimator::StreamEstimator(const ErrorModel& model, const EstimateOptions& options)
    : plan_(prior_for_a_stream(model, options),
            {std::nullopt, std::nullopt, options.decoder.kind == DecoderKind::kCorrelated}),
      sampler_(model) {}

template <class IsWrong>
Counts StreamEstimator::count_each(std::uint64_t num_shots, std::size_t threads, std::uint64_t max_errors,
                                   IsWrong is_wrong) const {
    std::atomic<std::uint64_t> shots{0};
    std::atomic<std::uint64_t> errors{0};
    BatchRunner runner(num_shots, 1, threads);
    const auto work = [&](BatchRunner::Cursor& run) {
        workspaces_.lend([&] { return std::make_unique<Workspace>(plan_, sampler_); },
                         [&](Workspace& workspace) {
                             std::uint64_t own_shots = 0;
                             for (; run.next(); ++own_shots) {
                                 workspace.stream.reset();
                                 if (is_wrong(workspace, run) && ++errors >= max_errors) runner.stop();
                             }
                             shots += own_shots;
                         });
    };
    runner.run(std::cref(work));
    return {shots, 0, errors};
}

Counts StreamEstimator::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    check_range(shots);
    return count_each(shots.count, threads, max_errors, [&](Workspace& own, BatchRunner::Cursor& run) {
        own.shot.begin(shots.seed, shots.first + run.first());
        while (own.shot.next()) {
            if (!run.may_go_on()) return false;
            own.stream.push(own.shot.fired(), own.shot.size());
        }
        own.stream.finish(own.prediction.data());
        return own.prediction != own.shot.observables();
    });
}

Counts StreamEstimator::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                              std::size_t threads) const {
    if (num_shots > 0 && observables == nullptr) throw InvalidInput("the array of observables is null");
    return count_each(num_shots, threads, UINT64_MAX, [&](Workspace& own, BatchRunner::Cursor& run) {
        own.stream.push_packed(detectors + run.first() * bytes_for(plan_.num_detectors), plan_.num_detectors);
        own.stream.finish(own.prediction.data());
        const std::uint8_t* const actual = observables + run.first() * bytes_for(plan_.num_observables);
        bool is_wrong = false;
        for (std::size_t id = 0; id < own.prediction.size(); ++id)
            is_wrong |= get_bit(actual, id) != (own.prediction[id] != 0);
        return is_wrong;
    });
}

}  // namespace libmatching::detail
