#include "model/sample/syndrome_builder.h"

#include "util/bits.h"
#include "util/parity.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kWordBits = 64;
constexpr std::size_t kMaxWidth = 4;
/// Passing this many empty words takes about as long as sorting one error's targets.
constexpr std::size_t kWordsPerSortedError = 48;
/// The bits of a word that are taken before asking whether it has more.
constexpr std::size_t kBitsAtOnce = 4;

}  // namespace

PackedTargets::PackedTargets(const ErrorTable& errors, std::size_t num_targets)
    : num_words((num_targets + kWordBits - 1) / kWordBits),
      channels(errors.channels),
      num_channels(errors.num_channels) {
    double total = 0;
    double wide = 0;
    for (std::size_t error = 0; error < errors.targets.size(); ++error) {
        total += errors.probabilities[error];
        wide += errors.targets[error].size() > width ? errors.probabilities[error] : 0;
    }
    if (wide > total / 16) width = kMaxWidth;
    for (std::size_t error = 0; error < errors.targets.size(); ++error) {
        const Span<const Target> targets = errors.targets[error];
        for (std::size_t i = 0; i < width; ++i) {
            records.push_back(i < targets.size() ? targets[i] : static_cast<Target>((num_words + i) * kWordBits));
        }
        if (targets.size() <= width) continue;
        records[error * width] = kLong | static_cast<Target>(long_errors.size());
        long_errors.push_back(targets);
    }
}

SyndromeBuilder::SyndromeBuilder(const PackedTargets& packed)
    : packed_(packed),
      outcomes_(packed.channels, packed.num_channels),
      words_(packed.num_words + kMaxWidth),
      used_words_(packed.num_words + 1) {}

template <std::size_t kWidth, class Visit>
void SyndromeBuilder::for_each_target(Span<const std::uint32_t> errors, Visit visit) const {
    const Target* const records = packed_.records.data();
    for (const std::size_t error : errors) {
        const Target* const record = records + error * kWidth;
        if (record[0] >= PackedTargets::kLong) {
            for (const Target target : packed_.long_errors[record[0] - PackedTargets::kLong]) visit(target);
        } else {
            for (std::size_t i = 0; i < kWidth; ++i) visit(record[i]);
        }
    }
}

Span<const Target> SyndromeBuilder::add_up(Span<const std::uint32_t> errors) {
    errors = outcomes_.of(errors);
    if (errors.size() * kWordsPerSortedError < packed_.num_words) return by_sorting(errors);
    const auto flip = [words = words_.data()](Target target) {
        words[target / kWordBits] ^= std::uint64_t{1} << target % kWordBits;
    };
    if (packed_.width == 2) {
        for_each_target<2>(errors, flip);
    } else {
        for_each_target<kMaxWidth>(errors, flip);
    }
    return take_set_bits();
}

Span<const Target> SyndromeBuilder::by_sorting(Span<const std::uint32_t> errors) {
    unsorted_.clear();
    const auto add = [&](Target target) {
        if (target < packed_.num_words * kWordBits) unsorted_.push_back(target);
    };
    if (packed_.width == 2) {
        for_each_target<2>(errors, add);
    } else {
        for_each_target<kMaxWidth>(errors, add);
    }
    cancel_pairs(unsorted_);
    return unsorted_;
}

/// Whether a word or a bit is set cannot be predicted, so each is written down and only then counted.
Span<const Target> SyndromeBuilder::take_set_bits() {
    std::uint64_t* const words = words_.data();
    std::uint32_t* const used = used_words_.data();
    std::size_t num_used = 0;
    for (std::uint32_t index = 0, end = static_cast<std::uint32_t>(packed_.num_words); index < end; ++index) {
        used[num_used] = index;
        num_used += words[index] != 0;
    }
    if (targets_.size() <= num_used * kWordBits) targets_.resize(2 * num_used * kWordBits + 1);
    Target* const targets = targets_.data();
    std::size_t count = 0;
    for (std::size_t i = 0; i < num_used; ++i) {
        const auto first = static_cast<Target>(used[i] * kWordBits);
        std::uint64_t word = std::exchange(words[used[i]], 0);
        do {
            for (std::size_t step = 0; step < kBitsAtOnce; ++step) {
                targets[count] = first + lowest_bit(word | std::uint64_t{1} << (kWordBits - 1));
                count += word != 0;
                word &= word - 1;
            }
        } while (word != 0);
    }
    return {targets, count};
}

}  // namespace libmatching::detail
