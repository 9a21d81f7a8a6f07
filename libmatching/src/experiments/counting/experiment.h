#pragma once

#include <utility>

#include "decoders/decoder/batch_decoder.h"
#include "experiments/counting/judge.h"
#include "model/compound/flagged_errors.h"
#include "util/packed_bits.h"

namespace libmatching::detail {

/// Noise, a decoder of whole shots, and a verdict: what direct sampling, splitting and budgets all measure. Immutable,
/// so threads share it.
///
/// A shot's targets are the detectors that the decoder reads, then the observables, then the post-selected detectors.
struct Experiment {
    Experiment(ErrorModel noise, BatchDecoder loaded, const EstimateOptions& options);

    /// Null if shots are decoded as streams.
    static const Experiment* of(const Estimator& estimator);
    static std::optional<std::string> what_splitting_refuses(const Estimator& estimator);
    static bool has_custom_decoder(const Estimator& estimator) {
        return of(estimator) != nullptr && of(estimator)->decoder.own == nullptr;
    }

    /// Whether any shot may be discarded.
    bool selects() const { return num_targets > first_postselected || judge.postselects() || has_cut; }

    TargetLayout layout() const { return {first_observable, first_postselected, num_targets}; }
    /// The errors to sample, by probability. They leave out the detectors that the decoder reads only to find out
    /// whether a shot has a correction, if every shot has.
    ErrorTable errors() const;

    ErrorModel model;
    BatchDecoder decoder;
    Judge judge;
    bool has_cut;  ///< Even one of 0 decibels.
    Target first_observable;
    Target first_postselected;
    std::size_t num_targets;
    std::vector<Target> target_of_detector;
};

/// Shots that wait to be decoded together. For one thread.
class ShotQueue {
  public:
    explicit ShotQueue(const Experiment& experiment);

    const ShotList& shots() const { return shots_; }
    bool is_full() const { return shots_.num_shots == experiment_.decoder.most_shots; }

    /// The targets ascend, and none is a post-selected detector.
    void add(Span<const Target> targets) {
        std::uint8_t* const actual = &actual_[shots_.num_shots * experiment_.judge.row_bytes()];
        std::size_t num_defects = targets.size();
        while (num_defects > 0 && targets[num_defects - 1] >= experiment_.first_observable) {
            flip_bit(actual, targets[--num_defects] - experiment_.first_observable);
        }
        shots_.push_back({targets.data(), num_defects});
    }

    /// Calls `visit(mistakes, gaps)` for each shot, with what a `Judge` takes, and leaves the queue empty.
    template <class Visit>
    void decode(Visit visit) {
        if (shots_.num_shots == 0) return;
        const std::size_t row_bytes = experiment_.judge.row_bytes();
        const std::size_t gaps_per_shot = gaps_.size() / experiment_.decoder.most_shots;
        double* const gaps = gaps_.empty() ? nullptr : gaps_.data();
        std::uint8_t* const mistakes = mistakes_.data();
        std::uint8_t* const actual = actual_.data();
        const std::size_t num_shots = shots_.num_shots;
        experiment_.decoder.decode(shots_, mistakes, gaps, max_gap);
        for (std::size_t i = 0; i < num_shots * row_bytes; ++i) mistakes[i] ^= std::exchange(actual[i], 0);
        for (std::size_t shot = 0; shot < num_shots; ++shot)
            visit(mistakes + shot * row_bytes, gaps + shot * gaps_per_shot);
        shots_.clear();
    }

    double max_gap;  ///< Starts as the decoder's.

  private:
    const Experiment& experiment_;
    ShotList shots_;
    std::vector<std::uint8_t> actual_, mistakes_;  ///< A bit-packed row of observables per shot.
    std::vector<double> gaps_;
};

}  // namespace libmatching::detail
