#include "experiments/counting/stream_counter.h"

#include <algorithm>
#include <atomic>
#include <mutex>

#include "decoders/decoder/kinds.h"
#include "model/sample/blocks.h"
#include "util/batch_runner.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching::detail {

StreamCounter::StreamCounter(const ErrorModel& model, const ErrorModel& prior, const EstimateOptions& options)
    : judge_(model.num_observables(), options.postselected_observables),
      plan_(prior, {options.commit, options.buffer, traits_of(options.decoder.kind).uses_correlations}),
      sampler_(model) {}

template <class Push>
Counts StreamCounter::count_each(std::uint64_t num_shots, std::size_t threads, std::uint64_t max_errors,
                                 Push push) const {
    Counts total;
    std::mutex mutex;  // Guards `total`.
    BatchRunner runner(num_shots, 1, threads);
    std::atomic<std::uint64_t> errors{0};
    const auto count_with = [&](Workspace& own, BatchRunner::Cursor& chunk) {
        Counts counts;
        while (chunk.next()) {
            own.stream.reset();
            std::fill(own.mistakes.begin(), own.mistakes.end(), 0);
            if (!push(own, chunk)) continue;
            own.stream.finish(own.prediction.data());
            flip_bits(own.mistakes.data(), own.prediction);
            if (judge_.count(own.mistakes.data(), nullptr, counts) == Verdict::kWrong && ++errors >= max_errors)
                runner.stop();
        }
        const std::scoped_lock lock(mutex);
        total += counts;
    };
    try {
        runner.run([&](BatchRunner::Cursor& chunk) {
            workspaces_.lend([&] { return std::make_unique<Workspace>(plan_, sampler_); },
                             [&](Workspace& own) { count_with(own, chunk); });
        });
    } catch (const NoSolution& error) {
        throw NoSolution(message("the decoder's model cannot explain a shot. ", error.what()));
    }
    return total;
}

Counts StreamCounter::count(const ShotRange& shots, std::size_t threads, std::uint64_t max_errors) const {
    check_range(shots);
    return count_each(shots.count, threads, max_errors, [&](Workspace& own, BatchRunner::Cursor& chunk) {
        own.shot.begin(shots.seed, shots.first + chunk.first());
        while (own.shot.next()) {
            if (!chunk.may_go_on()) return false;
            own.stream.push(own.shot.fired(), own.shot.size());
        }
        flip_bits(own.mistakes.data(), own.shot.observables());
        return true;
    });
}

Counts StreamCounter::count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                            std::size_t threads) const {
    return count_each(num_shots, threads, UINT64_MAX, [&](Workspace& own, BatchRunner::Cursor& chunk) {
        own.stream.push_packed(detectors + chunk.first() * bytes_for(plan_.num_detectors), plan_.num_detectors);
        const std::uint8_t* const actual = observables + chunk.first() * own.mistakes.size();
        for (std::size_t id = 0; id < plan_.num_observables; ++id) {
            if (get_bit(actual, id)) flip_bit(own.mistakes.data(), id);
        }
        return true;
    });
}

}  // namespace libmatching::detail
