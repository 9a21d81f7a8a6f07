#pragma once

#include <memory>

#include "libmatching/batch.h"
#include "libmatching/error_model.h"
#include "libmatching/types.h"

namespace libmatching {

inline constexpr std::size_t kDefaultMaxIterations = 20;

/// Belief-matching: belief propagation on the whole error model, then exact matching on its posteriors.
/// It gives the same guarantees on threads, determinism and errors as `Decoder`.
class LIBMATCHING_API BeliefDecoder {
  public:
    /// The model's errors must be decomposed into pieces of at most two detectors.
    explicit BeliefDecoder(const ErrorModel& model, std::size_t max_iterations = kDefaultMaxIterations);
    BeliefDecoder(BeliefDecoder&& other) noexcept;
    BeliefDecoder& operator=(BeliefDecoder&& other) noexcept;
    ~BeliefDecoder();

    std::size_t num_detectors() const;
    std::size_t num_observables() const;

    /// Writes 0 or 1 for each observable, and returns the correction's weight under the posteriors.
    double decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const;

    /// Several times faster a shot than `decode`, as shots share vector instructions.
    void decode_batch(const Batch& batch) const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching
