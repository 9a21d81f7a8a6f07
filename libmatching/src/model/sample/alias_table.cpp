#include "model/sample/alias_table.h"

#include <algorithm>

#include "model/sample/compensated_sum.h"

namespace libmatching::detail {

AliasTable::AliasTable(Span<const double> weights) : columns_(weights.size()) {
    const double total = CompensatedSum::of(weights).rounded;
    const auto size = static_cast<double>(weights.size());
    std::vector<CompensatedSum> heights(weights.size());
    CompensatedSum excess{-size};
    for (std::size_t i = 0; i < weights.size(); ++i) excess.add(heights[i].rounded = weights[i] / total * size);
    std::vector<std::uint32_t> low;
    std::vector<std::uint32_t> high;
    for (std::uint32_t i = 0; i < weights.size(); ++i) {
        // Each column gives up its share of the rounding, which would otherwise all end up in the last.
        heights[i].add(-excess.rounded * (heights[i].rounded / size));
        (heights[i].is_below(1) ? low : high).push_back(i);
        columns_[i] = {0, i};
    }
    while (!low.empty() && !high.empty()) {
        const std::uint32_t filled = low.back();
        const std::uint32_t donor = high.back();
        low.pop_back();
        const double own_share = std::clamp(heights[filled].rounded, 0.0, 1 - 0x1p-53);
        columns_[filled] = {static_cast<std::uint64_t>(own_share * 0x1p64), donor};
        for (const double term : {-1.0, heights[filled].rounded, heights[filled].remainder}) heights[donor].add(term);
        if (!heights[donor].is_below(1)) continue;
        high.pop_back();
        low.push_back(donor);
    }
}

}  // namespace libmatching::detail
