#pragma once

#include <memory>

#include "libmatching/error_model.h"

namespace libmatching {

/// Some of the shots that a seed gives. A shot depends on the seed and its own number alone.
struct ShotRange {
    std::uint64_t seed = 0;
    std::uint64_t first = 0;
    std::uint64_t count = 0;  ///< With `first`, at most 2^63.
};

/// Samples an error model exactly, at a cost for each error that happens. Immutable, and cheap to copy.
/// `repeat` blocks that take a model past 2^20 detectors are not unrolled.
class LIBMATCHING_API Sampler {
  public:
    explicit Sampler(const ErrorModel& model);

    std::size_t num_detectors() const;
    std::size_t num_observables() const;

    /// Fills a row of each array for each shot, laid out as in a `Batch`. 0 threads are all the cores allowed.
    void sample(const ShotRange& shots, std::uint8_t* detectors, std::uint8_t* observables, bool bit_packed = true,
                std::size_t threads = 1) const;

  private:
    friend class ShotStream;

    struct LIBMATCHING_PRIVATE Impl;
    std::shared_ptr<const Impl> impl_;
};

/// One shot, sampled a piece at a time in constant memory. It depends on the seed and its number alone.
class LIBMATCHING_API ShotStream {
  public:
    ShotStream(const Sampler& sampler, std::uint64_t seed, std::uint64_t shot);
    ShotStream(ShotStream&& other) noexcept;
    ShotStream& operator=(ShotStream&& other) noexcept;
    ~ShotStream();

    std::uint64_t num_left() const;
    /// Writes the next `count` detectors, laid out as a row of a `Batch`.
    void read(std::uint8_t* bits, std::size_t count, bool bit_packed = true);
    /// 0 or 1 for each observable. They are the shot's once a `read` has left no detector.
    Span<const std::uint8_t> observables() const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching
