#include "experiments/counting/stream_estimator.h"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "experiments/counting/shot_counter.h"
#include "model/errors/model_internals.h"
#include "model/sample/blocks.h"
#include "util/batch_runner.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching::detail {
namespace {

ErrorModel prior_for_a_stream(const ErrorModel& model, const EstimateOptions& options) {
    if (!StreamEstimator::can_serve(options)) {
        throw InvalidInput(
            "a stream is decoded by exact matching, plain or correlated, with no gaps or post-selection of detectors");
    }
    return prior_of(model, options);
}

bool can_unroll(const ErrorModel& model) {
    return ModelInternals::program(model).why_not_unrolled.empty();
}

}  // namespace

bool StreamEstimator::can_serve(const EstimateOptions& options) {
    const DecoderChoice& decoder = options.decoder;
    return (decoder.kind == DecoderKind::kMatching || decoder.kind == DecoderKind::kCorrelated) &&
           decoder.method == Method::kExact && !options.gaps && options.postselected_detectors.empty();
}

std::unique_ptr<const StreamEstimator> StreamEstimator::make_if_chosen(const ErrorModel& model,
                                                                       const EstimateOptions& options) {
    const bool has_sizes = options.commit || options.buffer;
    if (options.stream.value_or(has_sizes)) return std::make_unique<const StreamEstimator>(model, options);
    if (has_sizes) throw InvalidInput("commit and buffer are for streams, but whole shots were asked for");
    const bool is_worth_it = is_long(model) || (options.prior && is_long(*options.prior));
    if (options.stream || !is_worth_it || !can_serve(options)) return nullptr;
    try {
        return std::make_unique<const StreamEstimator>(model, options);
    } catch (const InvalidInput&) {
        if (can_unroll(model) && can_unroll(options.prior.value_or(model))) return nullptr;
        throw;
    }
}

StreamEstimator::StreamEstimator(const ErrorModel& model, const EstimateOptions& options)
    : postselected_observables_(options.postselected_observables),
      plan_(prior_for_a_stream(model, options),
            {options.commit, options.buffer, options.decoder.kind == DecoderKind::kCorrelated}),
      sampler_(model) {}

bool StreamEstimator::add_shot(const std::vector<std::uint8_t>& mistakes, Counts& counts) const {
    ++counts.shots;
    if (std::find(mistakes.begin(), mistakes.end(), 1) == mistakes.end()) return false;
    const auto is_wrong = [&](FaultId id) { return mistakes[id] != 0; };
    if (std::any_of(postselected_observables_.begin(), postselected_observables_.end(), is_wrong)) {
        ++counts.discards;
        return false;
    }
    ++counts.errors;
    for (std::size_t id = 0; id < mistakes.size(); ++id) counts.errors_by_observable[id] += mistakes[id];
    return true;
}

template <class Decode>
Counts StreamEstimator::count_each(std::uint64_t num_shots, std::size_t threads, std::uint64_t max_errors,
                                   Decode decode) const {
    Counts none;
    none.errors_by_observable.resize(plan_.num_observables);
    Counts total = none;
    std::mutex mutex;  // Guards `total`.
    std::atomic<std::uint64_t> errors{0};
    BatchRunner runner(num_shots, 1, threads);
    const auto work = [&](BatchRunner::Cursor& chunk) {
        Counts counts = none;
        workspaces_.lend([&] { return std::make_unique<Workspace>(plan_, sampler_); },
                         [&](Workspace& own) {
                             while (chunk.next()) {
                                 own.stream.reset();
                                 if (decode(own, chunk) && add_shot(own.mistakes, counts) && ++errors >= max_errors)
                                     runner.stop();
                             }
                         });
        const std::scoped_lock lock(mutex);
        total += counts;
    };
    try {
        runner.run(std::cref(work));
    } catch (const NoSolution& error) {
        throw NoSolution(message("the decoder's model cannot explain a shot. ", error.what()));
    }
    return total;
}

Counts StreamEstimator::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    check_range(shots);
    return count_each(shots.count, threads, max_errors, [&](Workspace& own, BatchRunner::Cursor& chunk) {
        own.shot.begin(shots.seed, shots.first + chunk.first());
        while (own.shot.next()) {
            if (!chunk.may_go_on()) return false;
            own.stream.push(own.shot.fired(), own.shot.size());
        }
        own.stream.finish(own.mistakes.data());
        for (std::size_t id = 0; id < own.mistakes.size(); ++id) own.mistakes[id] ^= own.shot.observables()[id];
        return true;
    });
}

Counts StreamEstimator::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                              std::size_t threads) const {
    if (num_shots > 0 && observables == nullptr) throw InvalidInput("the array of observables is null");
    return count_each(num_shots, threads, UINT64_MAX, [&](Workspace& own, BatchRunner::Cursor& chunk) {
        own.stream.push_packed(detectors + chunk.first() * bytes_for(plan_.num_detectors), plan_.num_detectors);
        own.stream.finish(own.mistakes.data());
        const std::uint8_t* const actual = observables + chunk.first() * bytes_for(plan_.num_observables);
        for (std::size_t id = 0; id < own.mistakes.size(); ++id) own.mistakes[id] ^= get_bit(actual, id) ? 1 : 0;
        return true;
    });
}

}  // namespace libmatching::detail
