#pragma once

#include <optional>
#include <vector>

#include "decoders/decoder/loaded_decoder.h"
#include "libmatching/estimator.h"
#include "model/errors/error_table.h"
#include "util/poller.h"

namespace libmatching::detail {

/// Throws `InvalidInput` unless the prior has the shape of the sampled model, and that has an observable.
void check_shapes(const ErrorModel& model, const ErrorModel& prior);

/// The model that the decoder believes, checked, post-selected and decomposed.
ErrorModel prior_of(const ErrorModel& model, const EstimateOptions& options);

/// How shots are judged. A shot's targets are the detectors that the decoder reads, then the observables,
/// then the post-selected detectors.
struct Judge {
    Judge(const ErrorModel& model, Decoder loaded, const EstimateOptions& given);

    /// Appends a shot's detectors to `shots`, and flips its observables in a bit-packed row. The targets ascend, and
    /// none is a post-selected detector.
    void add_shot(Span<const Target> targets, ShotList& shots, std::uint8_t* actual) const {
        std::size_t num_defects = targets.size();
        while (num_defects > 0 && targets[num_defects - 1] >= first_observable) {
            flip_bit(actual, targets[--num_defects] - first_observable);
        }
        shots.push_back({targets.data(), num_defects});
    }
    /// Writes a bit-packed row of predictions per shot, and gaps unless that is null.
    void decode(Worker& worker, const ShotList& shots, std::uint8_t* predicted, double* gaps) const;

    Decoder decoder;
    const Engine& engine;
    DecodeOptions options;
    bool with_gaps;
    Target first_observable;
    Target first_postselected;
    std::size_t num_targets;
    std::vector<Target> target_of_detector;
    std::vector<std::uint8_t> postselected_observables;  ///< Bit-packed.
    std::size_t shots_per_chunk;
};

/// Decodes shots a chunk at a time, and counts how they went. For one thread.
class ShotCounter {
  public:
    ShotCounter(const Judge& judge, Worker& worker);

    /// A shot, as its ascending targets.
    void add(Span<const Target> targets);
    void add_discarded() {
        ++counts_.shots;
        ++counts_.discards;
    }
    /// Shots that go as an empty one does.
    void add_empty(std::uint64_t count);

    /// The counts of all shots so far.
    const Counts& counts();

  private:
    void decode_chunk();
    /// Takes a bit-packed row of observables.
    void count_error(const std::uint8_t* is_wrong);
    void count_gap(std::size_t shot, bool is_error);

    const Judge& judge_;
    Worker& worker_;
    Poller poller_;
    std::optional<Counts> of_empty_shot_;
    Counts counts_;

    // These last for one chunk.
    ShotList shots_;
    std::vector<std::uint8_t> actual_, predicted_;  ///< A bit-packed row of observables for each shot.
    std::vector<double> gaps_;
};

}  // namespace libmatching::detail
