#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "libmatching/older_decoders.h"
#include "libmatching/sampler.h"

namespace libmatching {

namespace detail {
struct Experiment;
}

/// A simulator, for noise that has no exact error model.
struct ShotSource {
    std::size_t shots_per_block = 0;
    /// Fills a bit-packed row of each array for each shot of the block that starts at `first`. It is called on the
    /// calling thread, and must give the same shots for the same two numbers.
    std::function<void(std::uint64_t seed, std::uint64_t first, std::uint8_t* detectors, std::uint8_t* observables)>
        sample;
    /// Optional, for `why_no_shot_fails`: a model whose errors add up to every shot that can happen, if there is one.
    std::function<std::optional<ErrorModel>()> possible_errors = nullptr;
};

/// A decoder of your own. It fills the batch's `predictions`, which start as 0, from its `shots`. Both are bit-packed,
/// and the shots have all the model's detectors. What it throws reaches the caller. With one thread it is called on the
/// calling thread alone, and with more from all of them at once.
using CustomDecoder = std::function<void(const Batch& batch)>;

struct EstimateOptions {
    DecoderChoice decoder = {};
    /// What the decoder believes, if that is not the sampled model. Its hyperedges are decomposed either way.
    std::optional<ErrorModel> prior = std::nullopt;
    std::vector<NodeId> postselected_detectors = {};     ///< A shot is discarded if one fires,
    std::vector<FaultId> postselected_observables = {};  ///< or if one of these is predicted wrongly.
    bool gaps = false;                                   ///< Also count the kept shots by their smallest gap,
    double max_gap = kNoMaxGap;                          ///< as `DecodeOptions::max_gap` caps it.
    /// Whether to decode each shot as a `StreamDecoder` does. If unset, that is done where a window size is given, or
    /// where `repeat` blocks take the model past 2^20 detectors and a stream can do what is asked.
    std::optional<bool> stream = std::nullopt;
    std::optional<std::size_t> commit = std::nullopt;  ///< `StreamOptions::commit`, for streams.
    std::optional<std::size_t> buffer = std::nullopt;  ///< `StreamOptions::buffer`, for streams.
    /// Says that the model is the noise itself, and no approximation of disjoint errors. Its heralds then need no
    /// caveat.
    bool is_model_exact = false;
    /// If set, shots come from this, and the model need have only their shape.
    std::optional<ShotSource> sampler = std::nullopt;
    /// If set, it takes the place of `decoder`. The model may then have any errors, and need not be a graph.
    CustomDecoder custom_decoder = nullptr;
    /// If set, a shot is also discarded if its smallest gap is below this many decibels. `Counts::by_gap` still has
    /// those shots, so it gives the counts for every smaller cut. Without `gaps`, it has larger gaps as this one.
    std::optional<std::size_t> cut = std::nullopt;
};

/// Larger gaps, infinite ones too, are counted as this one.
inline constexpr std::size_t kMaxGapDecibels = 1000;

struct GapCounts {
    std::uint64_t shots = 0;
    std::uint64_t errors = 0;
};

struct LIBMATCHING_API Counts {
    std::uint64_t shots = 0;
    std::uint64_t discards = 0;
    std::uint64_t errors = 0;  ///< Shots that were kept, and had any observable predicted wrongly.
    /// Entry `i` is of the gaps from `i` decibels up to the next. A weight of 1 is 10 / ln 10 decibels.
    std::vector<GapCounts> by_gap = {};
    /// For each observable, the kept shots in which it was predicted wrongly.
    std::vector<std::uint64_t> errors_by_observable = {};

    Counts& operator+=(const Counts& other) { return add(other, 1); }
    Counts& add(const Counts& other, std::uint64_t times);
};

/// Counts shots that were decoded elsewhere. Each is a bit-packed row, with a 1 for each observable that was predicted
/// wrongly.
LIBMATCHING_API Counts count_mistakes(const std::uint8_t* mistakes, std::size_t num_shots, std::size_t num_observables,
                                      Span<const FaultId> postselected_observables = {});

/// Samples, post-selects, decodes and counts, in constant memory. Any number of threads may call it.
/// Threads are as in `Batch`, and never change the counts of a range of shots. A `PollScope` can end a call.
class LIBMATCHING_API Estimator {
  public:
    explicit Estimator(const ErrorModel& model, const EstimateOptions& options = {});
    /// The decoder must be from a model. It takes the place of the options' `decoder` and `prior`, and the detectors
    /// that it takes to be 0 discard a shot too.
    Estimator(const ErrorModel& model, const Decoder& decoder, const EstimateOptions& options = {});
    Estimator(Estimator&& other) noexcept;
    Estimator& operator=(Estimator&& other) noexcept;
    ~Estimator();

    /// As `Decoder::warnings`.
    const std::vector<std::string>& warnings() const;
    /// Why any rate that it gives may not be the one that is meant, a sentence each. They include the `warnings`.
    const std::vector<std::string>& caveats() const;

    /// As `StreamDecoder::num_rounds`, if shots are decoded as streams.
    std::optional<std::uint64_t> num_rounds_streamed() const;
    /// The same, if they are the values of a time coordinate, and so physical rounds rather than a guess.
    std::optional<std::uint64_t> num_rounds_by_coordinate() const;

    /// Why `count` would find no error in any number of shots, where the model shows that. It takes about as long as
    /// loading does.
    std::optional<std::string> why_no_shot_fails() const;

    /// Soon after `max_errors` it stops early, having counted the start of the range. Only what the decoder's answer
    /// depends on is sampled, so a seed's shots are not those of a `Sampler`, or of another decoder.
    Counts count(const ShotRange& shots, std::size_t threads = 1, std::uint64_t max_errors = UINT64_MAX) const;

    /// Counts shots that were sampled elsewhere: a bit-packed row of each array for each.
    Counts count(const std::uint8_t* detectors, const std::uint8_t* observables, std::size_t num_shots,
                 std::size_t threads = 1) const;

  private:
    friend struct detail::Experiment;
    friend class Splitting;

    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<const Impl> impl_;
};

}  // namespace libmatching
