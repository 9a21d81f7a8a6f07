#pragma once

#include <memory>

#include "libmatching/decoder.h"
#include "libmatching/error_model.h"

namespace libmatching {

inline constexpr std::size_t kDefaultMembers = 32;
inline constexpr std::size_t kMaxMembers = 1024;

/// The most accurate decoder. Where correlated matching is in doubt, up to `members` more matchings propose errors,
/// and it predicts the class whose sets of those errors are likeliest together.
///
/// An answer depends on the model, the settings and the shot alone. It gives the same guarantees on threads and
/// errors as `Decoder`.
class LIBMATCHING_API EnsembleDecoder {
  public:
    /// The model's errors must be decomposed into pieces of at most two detectors.
    explicit EnsembleDecoder(const ErrorModel& model, std::size_t members = kDefaultMembers, std::uint64_t seed = 0);
    EnsembleDecoder(EnsembleDecoder&& other) noexcept;
    EnsembleDecoder& operator=(EnsembleDecoder&& other) noexcept;
    ~EnsembleDecoder();

    std::size_t num_detectors() const;
    std::size_t num_observables() const;

    /// Writes 0 or 1 for each observable. Returns the weight of the predicted class: minus the logarithm of the
    /// summed odds of the sets of errors that were found in it.
    double decode(Span<const NodeId> defects, Span<std::uint8_t> prediction) const;

    /// `gaps`, if given, gets a row a shot: the log-odds that each observable is predicted rightly, or `max_gap` if
    /// that is less. Where there is no gap, it does as `Decoder::decode_with_gaps`.
    void decode_batch(const Batch& batch, double* gaps = nullptr, double max_gap = kNoMaxGap) const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    std::unique_ptr<Impl> impl_;
};

}  // namespace libmatching
