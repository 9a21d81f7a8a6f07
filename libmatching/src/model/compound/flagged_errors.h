#pragma once

#include "model/compound/key_index.h"
#include "model/errors/error_table.h"

namespace libmatching::detail {

/// Thrown where post-selection cannot be summed. The text completes "splitting does not take".
struct NotSummable : InvalidInput {
    using InvalidInput::InvalidInput;
};

/// Below this mean `OverlapWeight`, a compound model is no guide to the shots.
inline constexpr double kLeastOverlapWeight = 0.02;
inline constexpr const char* kTooNoisy = "post-selected detectors with so much noise that most clusters overlap";

/// A table's targets are detectors, then observables, then post-selected detectors.
struct TargetLayout {
    Target first_observable;
    Target first_postselected;
    std::size_t num_targets;
};

/// The errors that flip a post-selected detector, as Poisson events. Immutable, so threads share it.
struct FlaggedErrors {
    /// A key is the sum modulo 2 of a random word for each target, so the keys of errors add up as their targets do.
    struct Error {
        double rate;
        std::uint64_t flags_key;
        std::uint64_t others_key;
        std::uint32_t row;  ///< In the table.
    };

    /// Throws `NotSummable` if one of them is as likely as not. The outcomes of channels are left out, and it throws
    /// unless each has a post-selected detector that only its channel flips, and so never happens in a kept shot.
    FlaggedErrors(const ErrorTable& table, const TargetLayout& layout);

    std::size_t num_flags() const { return at_flag.size(); }

    std::vector<Error> errors;
    Jagged<std::uint32_t> flags;  ///< By error: its post-selected detectors, which are numbered from 0 and ascend.
    Jagged<Target> others;        ///< By error: its other detectors, and then its observables.
    Target first_observable;
    Jagged<std::uint32_t> at_flag;  ///< By post-selected detector: its errors, by their lowest flag, descending.

    // Errors with the same flags form a group.
    KeyIndex group_of_key;
    Jagged<std::uint32_t> groups;
    std::vector<double> group_rates;
    double total_rate = 0;
    bool few_pairs = false;  ///< Whether the clusters of two errors are few enough to list.
};

}  // namespace libmatching::detail
