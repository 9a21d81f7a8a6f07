#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "libmatching/error_model.h"

namespace libmatching {

/// A window has `commit + buffer` rounds, and the edges of the first `commit` are kept.
struct StreamOptions {
    std::optional<std::size_t> commit = std::nullopt;  ///< By default, twice the buffer.
    std::optional<std::size_t> buffer = std::nullopt;  ///< By default, the code's distance, as the graph shows it.
    bool correlations = false;
};

/// Decodes a shot as its detectors arrive, in constant memory, however long the model's `repeat` blocks are.
///
/// A prediction depends on the shot and the options alone, not on how the shot is cut into pushes. A call that throws
/// `InvalidInput` changes nothing, and one that throws `NoSolution` drops the shot. For one thread at a time.
class LIBMATCHING_API StreamDecoder {
  public:
    /// Throws `InvalidInput`, saying why, if the model cannot be windowed.
    explicit StreamDecoder(const ErrorModel& model, const StreamOptions& options = {});
    StreamDecoder(StreamDecoder&& other) noexcept;
    StreamDecoder& operator=(StreamDecoder&& other) noexcept;
    ~StreamDecoder();

    /// Of a whole shot. One may also end sooner by any number of periods.
    std::uint64_t num_detectors() const;
    /// The detectors in each pass through the outermost `repeat` block that has the most. It is 0, and no shot ends
    /// early, if the model is flat, or if the blocks after that one have over 2^15 detectors.
    std::uint64_t period() const;
    /// One fewer than the layers of detectors that windows count as rounds, as in Stim's memory experiments. Where the
    /// model has no time coordinate, those are guessed, and this is not the number of physical rounds.
    std::uint64_t num_rounds() const;
    std::size_t num_observables() const;
    std::size_t commit() const;
    std::size_t buffer() const;
    /// As `Graph::warnings`.
    const std::vector<std::string>& warnings() const;

    /// Takes the next detectors, a byte of 0 or 1 each. Once warm, this and the next two allocate nothing.
    void push(Span<const std::uint8_t> bits);
    /// Takes the next `count`, packed as a row of a `Batch` is.
    void push_packed(const std::uint8_t* bits, std::uint64_t count);
    /// Takes the next `count`, as the ascending numbers of those that fired. The first of them is number 0.
    void push_defects(Span<const NodeId> fired, std::uint64_t count);

    /// In this shot.
    std::uint64_t num_pushed() const;
    std::uint64_t num_committed() const;
    /// 0 or 1 for each observable: what the errors before `num_committed` flip. The view follows later calls.
    Span<const std::uint8_t> prediction() const;

    /// Decodes the rest, writes 0 or 1 for each observable, and starts the next shot.
    void finish(Span<std::uint8_t> prediction);
    /// Drops the shot.
    void reset();

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching
