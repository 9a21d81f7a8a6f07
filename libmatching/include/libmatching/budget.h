// What a logical error rate is due to.
#pragma once

#include "libmatching/rate.h"

namespace libmatching {

/// Says that an error's probability depends on a group's parameter. An error may be in several groups.
struct GroupMember {
    std::size_t error = 0;  ///< Its id: its place in the model as written, with `repeat` blocks unrolled.
    std::uint32_t group = 0;
    double weight = 1;  ///< The derivative of the probability's logarithm, by the parameter's.
};

/// The derivative of the logical error rate's logarithm, by a parameter's, with the decoder held fixed.
struct Slope {
    double value = std::numeric_limits<double>::quiet_NaN();
    double standard_error = std::numeric_limits<double>::infinity();
};

/// Errors on which the decoder fails, and does not if any one is left out.
struct FailingSet {
    double probability = 0;  ///< That all of them happen.
    /// For each, the model's errors that the decoder cannot tell apart, any of which will do.
    std::vector<std::vector<std::size_t>> errors;
};

/// An error on which some failures depend: they would not fail without it.
struct NeededError {
    std::size_t error = 0;  ///< Of those that the decoder cannot tell apart, the first with the fewest detectors.
    double share = 0;       ///< Of all failures.
};

struct Budget {
    RateEstimate rate;
    std::vector<Slope> slopes;         ///< By group.
    Slope total;                       ///< Their sum.
    std::vector<FailingSet> failures;  ///< The likeliest that were found, in order. There are at most 100.
    std::vector<NeededError> needed;   ///< From a sample of failures, so each share is rough.
};

/// Measures a rate by splitting, and counts the errors in its failing shots. The options' `splitting` is not read. With
/// post-selection or a cut, the rate is that of the shots that are kept. An error with a probability of 1/2 or 1 is
/// held fixed. Throws `InvalidInput` for what splitting refuses.
LIBMATCHING_API Budget budget(const Estimator& estimator, std::size_t num_groups, Span<const GroupMember> members,
                              const RateOptions& options = {});

}  // namespace libmatching
