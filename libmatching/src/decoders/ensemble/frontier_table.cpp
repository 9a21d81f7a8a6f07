#include "decoders/ensemble/frontier_table.h"

#include <algorithm>

#include "util/bits.h"

namespace libmatching::detail {
namespace {

constexpr std::size_t kMinSize = 4;

std::size_t size_for(std::uint64_t used) {
    return std::size_t{2} << highest_bit(used | kMinSize / 2);
}

}  // namespace

void FrontierTable::assign(const FrontierState* states, std::size_t count, std::uint64_t used) {
    used_ = used;
    size_ = size_for(used);
    offset_ = 0;
    std::fill_n(odds_.data(), size_, 0.0);
    for (std::size_t i = 0; i < count; ++i) odds_[states[i].bits] = states[i].odds;
}

void FrontierTable::resize_for(std::uint64_t used) {
    used_ = used;
    const std::size_t size = size_for(used);
    if (size > size_) std::fill(&odds_[size_], odds_.data() + size, 0.0);
    // All states lie in one block of the new size, since they have no higher bits.
    if (offset_ >= size) std::copy_n(&odds_[offset_ & ~(size - 1)], size, odds_.data());
    offset_ &= size - 1;
    size_ = size;
}

/// Each state gains its partner's odds times the error's. Neighbours go together, which compilers vectorise.
template <unsigned kLowBit>
void FrontierTable::mix(std::size_t flips, double odds) {
    double* const all = odds_.data();
    const std::size_t high = flips & ~std::size_t{1};
    if (high == 0) {
        for (std::size_t i = 0; i < size_; i += 2) {
            const double first = all[i];
            all[i] += odds * all[i + kLowBit];
            all[i + 1] += odds * (kLowBit == 0 ? all[i + 1] : first);
        }
        return;
    }
    const std::size_t skipped = std::size_t{1} << highest_bit(high);
    for (std::size_t i = 0, size = size_; i < size; i = ((i | skipped) + 2) & ~skipped) {
        double* const a = all + i;
        double* const b = all + (i ^ high);
        const double a0 = a[0], a1 = a[1], b0 = b[kLowBit], b1 = b[1 - kLowBit];
        a[0] = a0 + odds * b0;
        a[1] = a1 + odds * b1;
        b[kLowBit] = b0 + odds * a0;
        b[1 - kLowBit] = b1 + odds * a1;
    }
}

void FrontierTable::close(std::size_t bit) {
    double* const set = odds_.data() + (~offset_ & bit);
    for (std::size_t i = 0, size = size_; i < size; i = ((i | bit) + 1) & ~bit) set[i] = 0;
}

void FrontierTable::add(const FrontierStep& step) {
    resize_for(used_ | step.flips);
    offset_ ^= step.fired;
    (step.flips & 1) != 0 ? mix<1>(step.flips, step.odds) : mix<0>(step.flips, step.odds);
    for (std::uint64_t left = step.closes; left != 0; left &= left - 1) close(left & ~(left - 1));
    resize_for(used_ ^ step.closes);
}

std::size_t FrontierTable::list(FrontierState* states) const {
    std::size_t count = 0;
    for (std::size_t i = 0; i < size_; ++i) {
        states[count] = {i ^ offset_, odds_[i]};
        count += odds_[i] > 0;
    }
    return count;
}

}  // namespace libmatching::detail
