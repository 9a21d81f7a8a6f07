#include "experiments/counting/shot_counter.h"

#include <algorithm>
#include <cmath>

#include "model/errors/postselection.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching {

Counts& Counts::add(const Counts& other, std::uint64_t times) {
    shots += times * other.shots;
    discards += times * other.discards;
    errors += times * other.errors;
    by_gap.resize(std::max(by_gap.size(), other.by_gap.size()));
    for (std::size_t gap = 0; gap < other.by_gap.size(); ++gap) {
        by_gap[gap].shots += times * other.by_gap[gap].shots;
        by_gap[gap].errors += times * other.by_gap[gap].errors;
    }
    errors_by_observable.resize(std::max(errors_by_observable.size(), other.errors_by_observable.size()));
    for (std::size_t id = 0; id < other.errors_by_observable.size(); ++id) {
        errors_by_observable[id] += times * other.errors_by_observable[id];
    }
    return *this;
}

namespace detail {
namespace {

/// Bounds the memory for the observables of a chunk.
constexpr std::size_t kMaxBitsPerChunk = 1 << 18;

}  // namespace

void check_shapes(const ErrorModel& model, const ErrorModel& prior) {
    if (prior.num_detectors() != model.num_detectors() || prior.num_observables() != model.num_observables()) {
        throw InvalidInput(message("the prior has ", prior.num_detectors(), " detectors and ", prior.num_observables(),
                                   " observables, but the model has ", model.num_detectors(), " and ",
                                   model.num_observables()));
    }
    if (model.num_observables() == 0) {
        throw InvalidInput("the model has no observable, so it has no logical errors to count");
    }
}

ErrorModel prior_of(const ErrorModel& model, const EstimateOptions& options) {
    const ErrorModel& prior = options.prior ? *options.prior : model;
    check_shapes(model, prior);
    return prior.postselected(options.postselected_detectors).decomposed();
}

Judge::Judge(const ErrorModel& model, Decoder loaded, const EstimateOptions& given)
    : decoder(std::move(loaded)),
      engine(*LoadedDecoder::of(decoder).engine),
      options(LoadedDecoder::of(decoder).options_for({Method::kExact, 0, false, given.max_gap}, given.gaps)),
      with_gaps(given.gaps),
      first_observable(static_cast<Target>(model.num_detectors())),
      first_postselected(static_cast<Target>(first_observable + model.num_observables())),
      num_targets(first_postselected),
      postselected_observables(bytes_for(model.num_observables())) {
    model.check_size();
    double some_gap = 0;
    const BatchExtras extras{nullptr, with_gaps ? &some_gap : nullptr};
    shots_per_chunk = std::min(engine.prepare({options, extras}),
                               std::max<std::size_t>(kMaxBitsPerChunk / model.num_observables(), 1));
    const std::vector<std::uint8_t>& is_read = engine.nodes_read({options, extras}, /*with_weights=*/false);
    for (NodeId node = 0; node < first_observable; ++node) {
        target_of_detector.push_back(is_read[node] != 0 ? node : ErrorTable::kIgnored);
    }
    const PostselectedDetectors postselected(model.num_detectors(), given.postselected_detectors);
    for (const NodeId node : postselected.ids()) target_of_detector[node] = static_cast<Target>(num_targets++);
    for (const FaultId id : given.postselected_observables) {
        if (!get_bit(postselected_observables.data(), id)) flip_bit(postselected_observables.data(), id);
    }
}

void Judge::decode(Worker& worker, const ShotList& shots, std::uint8_t* predicted, double* gaps) const {
    Batch batch;
    batch.predictions = predicted;
    const BatchExtras extras{nullptr, gaps};
    const ChunkOutput output(batch, extras.gaps, options.max_gap, engine.graph().num_fault_ids, 0);
    output.clear(shots.num_shots);
    try {
        worker.decode(shots, {options, extras}, output);
    } catch (const NoSolution& error) {
        // The number in the message is the shot's place in this chunk, which tells the user nothing.
        const std::string_view text = error.what();
        throw NoSolution(message("the decoder's model cannot explain a shot. ", text.substr(0, text.rfind(" (shot "))));
    }
}

ShotCounter::ShotCounter(const Judge& judge, Worker& worker)
    : judge_(judge),
      worker_(worker),
      actual_(judge_.shots_per_chunk * judge.postselected_observables.size()),
      predicted_(actual_.size()),
      gaps_(judge.with_gaps ? judge.shots_per_chunk * judge.engine.graph().num_fault_ids : 0) {}

void ShotCounter::add(Span<const Target> targets) {
    if (!targets.empty() && targets[targets.size() - 1] >= judge_.first_postselected) return add_discarded();
    judge_.add_shot(targets, shots_, &actual_[shots_.num_shots * judge_.postselected_observables.size()]);
    if (shots_.num_shots == judge_.shots_per_chunk) decode_chunk();
}

void ShotCounter::add_empty(std::uint64_t count) {
    if (count == 0) return;
    if (!of_empty_shot_) {
        Counts others = counts();
        counts_ = {};
        add({});
        of_empty_shot_ = counts();
        counts_ = std::move(others);
    }
    counts_.add(*of_empty_shot_, count);
}

const Counts& ShotCounter::counts() {
    if (shots_.num_shots > 0) decode_chunk();
    return counts_;
}

void ShotCounter::count_error(const std::uint8_t* is_wrong) {
    ++counts_.errors;
    std::vector<std::uint64_t>& errors = counts_.errors_by_observable;
    errors.resize(judge_.first_postselected - judge_.first_observable);
    for (std::size_t id = 0; id < errors.size(); ++id) errors[id] += get_bit(is_wrong, id);
}

void ShotCounter::count_gap(std::size_t shot, bool is_error) {
    const std::size_t width = judge_.first_postselected - judge_.first_observable;
    double decibels = kMaxGapDecibels;
    // A NaN is never less, so an observable with no gap has no say. The margin is for a cap of whole decibels.
    for (std::size_t i = 0; i < width; ++i)
        decibels = std::min(decibels, gaps_[shot * width + i] * (10 / std::log(10)) + 1e-9);
    const auto bin = static_cast<std::size_t>(decibels);
    if (counts_.by_gap.size() <= bin) counts_.by_gap.resize(bin + 1);
    ++counts_.by_gap[bin].shots;
    counts_.by_gap[bin].errors += is_error;
}

void ShotCounter::decode_chunk() {
    judge_.decode(worker_, shots_, predicted_.data(), judge_.with_gaps ? gaps_.data() : nullptr);
    const std::vector<std::uint8_t>& postselected = judge_.postselected_observables;
    for (std::size_t shot = 0, at = 0; shot < shots_.num_shots; ++shot) {
        unsigned wrong = 0;
        unsigned wrong_and_postselected = 0;
        for (std::size_t i = 0; i < postselected.size(); ++i, ++at) {
            const unsigned difference = predicted_[at] ^= std::exchange(actual_[at], 0);
            wrong |= difference;
            wrong_and_postselected |= difference & postselected[i];
        }
        counts_.discards += wrong_and_postselected != 0;
        if (wrong != 0 && wrong_and_postselected == 0) count_error(&predicted_[at - postselected.size()]);
        if (judge_.with_gaps && wrong_and_postselected == 0) count_gap(shot, wrong != 0);
    }
    counts_.shots += shots_.num_shots;
    shots_.clear();
    poller_.poll_if_due();
}

}  // namespace detail
}  // namespace libmatching
