#include "sample/alias_table.h"

#include <numeric>

namespace libmatching::detail {

AliasTable::AliasTable(Span<const double> weights) : columns_(weights.size()) {
    // Wider sums keep the rounding, which ends up in the last columns, out of sight.
    const long double total = std::accumulate(weights.begin(), weights.end(), 0.0L);
    std::vector<long double> heights(weights.size());
    std::vector<std::uint32_t> low;
    std::vector<std::uint32_t> high;
    for (std::uint32_t i = 0; i < weights.size(); ++i) {
        heights[i] = weights[i] / total * weights.size();
        (heights[i] < 1 ? low : high).push_back(i);
        columns_[i] = {0, i};
    }
    while (!low.empty() && !high.empty()) {
        const std::uint32_t filled = low.back();
        const std::uint32_t donor = high.back();
        low.pop_back();
        columns_[filled] = {static_cast<std::uint64_t>(heights[filled] * 0x1p64L), donor};
        heights[donor] = (heights[donor] - 1) + heights[filled];
        if (heights[donor] >= 1) continue;
        high.pop_back();
        low.push_back(donor);
    }
}

}  // namespace libmatching::detail
