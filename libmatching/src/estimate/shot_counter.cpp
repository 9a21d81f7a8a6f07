#include "estimate/shot_counter.h"

#include <algorithm>

#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching {

Counts& Counts::operator+=(const Counts& other) {
    shots += other.shots;
    discards += other.discards;
    errors += other.errors;
    return *this;
}

namespace detail {
namespace {

ErrorModel prior_of(const ErrorModel& model, const EstimateOptions& options) {
    const ErrorModel& prior = options.prior ? *options.prior : model;
    if (prior.num_detectors() != model.num_detectors() || prior.num_observables() != model.num_observables()) {
        throw InvalidInput(message("the prior has ", prior.num_detectors(), " detectors and ", prior.num_observables(),
                                   " observables, but the model has ", model.num_detectors(), " and ",
                                   model.num_observables()));
    }
    if (model.num_observables() == 0) {
        throw InvalidInput("the model has no observable, so it has no logical errors to count");
    }
    return prior.postselected(options.postselected_detectors).decomposed();
}

}  // namespace

Judge::Judge(const ErrorModel& model, const EstimateOptions& options)
    : decoder(prior_of(model, options), options.decoder),
      first_observable(static_cast<Target>(model.num_detectors())),
      first_postselected(static_cast<Target>(first_observable + model.num_observables())),
      num_targets(first_postselected),
      postselected_observables(bytes_for(model.num_observables())) {
    const Engine& engine = *decoder.engine;
    for (NodeId node = 0; node < first_observable; ++node) {
        const bool is_read = engine.graph().is_detector[node] != 0 && engine.predicts_from(node, decoder.options);
        target_of_detector.push_back(is_read ? node : ErrorList::kIgnored);
    }
    for (const NodeId node : options.postselected_detectors)
        target_of_detector[node] = static_cast<Target>(num_targets++);
    for (const FaultId id : options.postselected_observables) {
        if (id >= model.num_observables()) {
            throw InvalidInput(
                message("cannot post-select observable ", id, "; the model has ", model.num_observables()));
        }
        if (!get_bit(postselected_observables.data(), id)) flip_bit(postselected_observables.data(), id);
    }
}

ShotCounter::ShotCounter(const Judge& judge, Worker& worker)
    : judge_(judge),
      worker_(worker),
      shots_per_run_(std::min(judge.decoder.engine->prepare({judge.decoder.options, extras_}),
                              std::max<std::size_t>((1 << 16) / judge.postselected_observables.size(), 1))),
      actual_(shots_per_run_ * judge.postselected_observables.size()),
      predicted_(actual_.size()) {
    shots_.fired.resize(shots_per_run_ + 1);
}

void ShotCounter::add(Span<const Target> targets) {
    std::size_t num_defects = targets.size();
    if (num_defects > 0 && targets[num_defects - 1] >= judge_.first_postselected) return add_discarded();
    std::uint8_t* const actual = &actual_[shots_.num_shots * judge_.postselected_observables.size()];
    while (num_defects > 0 && targets[num_defects - 1] >= judge_.first_observable) {
        flip_bit(actual, targets[--num_defects] - judge_.first_observable);
    }
    shots_.push_back({targets.data(), num_defects});
    if (shots_.num_shots == shots_per_run_) decode_run();
}

void ShotCounter::add_empty(std::uint64_t count) {
    if (count == 0) return;
    if (!of_empty_shot_) {
        const Counts others = take();
        add({});
        of_empty_shot_ = take();
        counts_ = others;
    }
    counts_ += {count, count * of_empty_shot_->discards, count * of_empty_shot_->errors};
}

Counts ShotCounter::take() {
    if (shots_.num_shots > 0) decode_run();
    return std::exchange(counts_, {});
}

void ShotCounter::decode_run() {
    Batch batch;
    batch.predictions = predicted_.data();
    const RunOutput output(batch, nullptr, judge_.decoder.engine->graph().num_fault_ids, 0);
    output.clear(shots_.num_shots);
    try {
        worker_.decode(shots_, {judge_.decoder.options, extras_}, output);
    } catch (const NoSolution& error) {
        // The number in the message is the shot's place in this run, which tells the user nothing.
        const std::string_view text = error.what();
        throw NoSolution(message("the decoder's model cannot explain a shot. ", text.substr(0, text.rfind(" (shot "))));
    }
    const std::vector<std::uint8_t>& postselected = judge_.postselected_observables;
    for (std::size_t shot = 0, at = 0; shot < shots_.num_shots; ++shot) {
        unsigned wrong = 0;
        unsigned wrong_and_postselected = 0;
        for (std::size_t i = 0; i < postselected.size(); ++i, ++at) {
            const unsigned difference = predicted_[at] ^ std::exchange(actual_[at], 0);
            wrong |= difference;
            wrong_and_postselected |= difference & postselected[i];
        }
        counts_.discards += wrong_and_postselected != 0;
        counts_.errors += wrong != 0 && wrong_and_postselected == 0;
    }
    counts_.shots += shots_.num_shots;
    shots_.clear();
    poller_.poll_if_due();
}

}  // namespace detail
}  // namespace libmatching
