#pragma once

#include <vector>

#include "libmatching/types.h"
#include "util/bits.h"

namespace libmatching::detail {

/// Walker's alias method: turns one random word into an index, with given odds, in constant time.
/// Each chance is right to within a few parts in 2^64 of the whole, plus a part in 10^10 of itself.
class AliasTable {
  public:
    AliasTable() = default;
    /// The weights must have a positive sum.
    explicit AliasTable(Span<const double> weights);

    std::uint32_t pick(std::uint64_t word) const {
        // The high half of the product chooses a column, and the low half is what is left of the word.
        const auto column = static_cast<std::uint32_t>(high_product(word, columns_.size()));
        const Column& entry = columns_[column];
        return detail::pick(word * columns_.size() < entry.threshold, column, entry.alias);
    }

  private:
    struct Column {
        std::uint64_t threshold;  ///< Its own share, of 2^64. The rest goes to the alias.
        std::uint32_t alias;
    };

    std::vector<Column> columns_;
};

}  // namespace libmatching::detail
