#pragma once

#include <vector>

#include "decoders/decoder/batch_decoder.h"
#include "model/errors/error_table.h"

namespace libmatching::detail {

/// Tells, without matching, that exact plain matching gets a shot right.
///
/// The correction is no heavier than the errors that happened. So if those weigh less than half of the lightest
/// logical operator, the two together weigh less than it does, and flip no observable.
class HarmlessShots {
  public:
    /// Knows of no such shot unless the decoder `is_minimum_weight`.
    HarmlessShots(const BatchDecoder& decoder, const ErrorTable& errors) {
        if (decoder.is_minimum_weight) *this = HarmlessShots(decoder.own->engine->graph(), errors);
    }
    /// Targets are the graph's nodes, and then its fault ids. With negative weights, or an observable that a cycle
    /// flips, it knows of no such shot.
    HarmlessShots(const FrozenGraph& graph, const ErrorTable& errors);

    /// Any shot with fewer errors is one.
    std::size_t fewest_to_harm() const { return fewest_to_harm_; }

    bool has(Span<const std::uint32_t> happened) const {
        if (happened.size() >= surely_too_many_) return false;
        std::uint64_t total = 0;
        for (const std::uint32_t error : happened) total += shares_[error];
        return total < kHalfLogical;
    }

  private:
    static constexpr std::uint16_t kHalfLogical = 1 << 15;

    std::vector<std::uint16_t> shares_;  ///< By error: its weight, rounded up, in the unit of `kHalfLogical`.
    std::size_t fewest_to_harm_ = 1;
    std::size_t surely_too_many_ = 0;
};

}  // namespace libmatching::detail
