#pragma once

#include <algorithm>
#include <vector>

#include "model/errors/error_table.h"

namespace libmatching::detail {

/// Keeps one event of each channel in a shot: that of its first outcome with any. For one thread.
class Outcomes {
  public:
    /// As in an `ErrorTable`. The channels must outlast it.
    Outcomes(Span<const std::uint32_t> channels, std::size_t num_channels)
        : channels_(channels), first_rows_(num_channels + 1, kNone) {}

    /// A row then happens if it is listed an odd number of times. The result lasts until the next call.
    Span<const std::uint32_t> of(Span<const std::uint32_t> events) {
        if (channels_.empty()) return events;
        // Independent rows share a last channel, so that there is no branch to mispredict.
        const auto last = static_cast<std::uint32_t>(first_rows_.size() - 1);
        for (const std::uint32_t row : events) {
            std::uint32_t& first = first_rows_[std::min(channels_[row], last)];
            first = std::min(first, row);
        }
        if (kept_.size() < events.size()) kept_.resize(2 * events.size());
        std::size_t count = 0;
        for (const std::uint32_t row : events) {
            std::uint32_t& first = first_rows_[std::min(channels_[row], last)];
            const bool is_first = first == row;
            first |= is_first ? kNone : 0;
            kept_[count] = row;
            count += is_first | (channels_[row] == kIndependent);
        }
        return {kept_.data(), count};
    }

  private:
    static constexpr std::uint32_t kNone = UINT32_MAX;

    Span<const std::uint32_t> channels_;
    std::vector<std::uint32_t> first_rows_;  ///< By channel. All `kNone` between calls.
    std::vector<std::uint32_t> kept_;
};

}  // namespace libmatching::detail
