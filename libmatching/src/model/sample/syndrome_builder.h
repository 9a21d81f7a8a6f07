// From the errors of a shot to the targets that they flip.
#pragma once

#include <vector>

#include "model/sample/outcomes.h"

namespace libmatching::detail {

/// The targets of each error in a record of one size, so that reading it takes one cache line and no branch.
/// Immutable, so threads share it.
struct PackedTargets {
    /// Marks the record of an error with too many targets. The rest of its first word is its place in `long_errors`.
    static constexpr Target kLong = Target{1} << 31;

    PackedTargets(const ErrorTable& errors, std::size_t num_targets);

    std::size_t num_words;  ///< Of a bit for each target. Records are padded with bits in the next few words.
    std::size_t width = 2;  ///< Of a record: 2 or 4.
    std::vector<Target> records;
    Jagged<Target> long_errors;
    std::vector<std::uint32_t> channels;  ///< As in the table, as is the next.
    std::size_t num_channels;
};

/// Adds up errors. For one thread.
class SyndromeBuilder {
  public:
    explicit SyndromeBuilder(const PackedTargets& packed);

    /// The targets that are flipped in a shot with these events. They ascend, or ties in matching would fall in a way
    /// that depends on which errors happened. The result lasts until the next call.
    Span<const Target> add_up(Span<const std::uint32_t> errors);

  private:
    template <std::size_t kWidth, class Visit>
    void for_each_target(Span<const std::uint32_t> errors, Visit visit) const;
    Span<const Target> by_sorting(Span<const std::uint32_t> errors);
    Span<const Target> take_set_bits();

    const PackedTargets& packed_;
    Outcomes outcomes_;
    std::vector<std::uint64_t> words_;  ///< Zero between shots, but for the padding.
    std::vector<std::uint32_t> used_words_;
    std::vector<Target> targets_, unsorted_;
};

}  // namespace libmatching::detail
