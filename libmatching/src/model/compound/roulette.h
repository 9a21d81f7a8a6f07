#pragma once

#include <algorithm>
#include <vector>

#include "util/random.h"

namespace libmatching::detail {

/// Keeps about `count` of the items, each with a chance in proportion to its `score`, and divides its `rate` by that
/// chance. So any sum over them keeps its mean. Only an item whose score is at least `least_sure` can be sure to stay.
template <class Item>
void play_roulette(std::vector<Item>& items, double count, double least_sure, Random& random) {
    double sure = 0;
    if (static_cast<double>(items.size()) > count) {
        // Each pass gives the chances that were capped at 1 to the other items. A few passes come close enough.
        sure = std::numeric_limits<double>::infinity();
        for (int pass = 0; pass < 3; ++pass) {
            double scores = 0;
            double places = count;
            for (const Item& item : items) item.score < sure ? scores += item.score : --places;
            sure = std::min(sure, scores / std::max(places, 1.0));
        }
    }
    sure = std::max(sure, least_sure);
    // Evenly spaced draws have less variance than a coin for each.
    double to_next = sure * random.uniform();
    std::size_t kept = 0;
    for (Item& item : items) {
        if (item.score < sure) {
            to_next -= item.score;
            if (to_next > 0) continue;
            to_next += sure;
            item.rate *= sure / item.score;
        }
        items[kept++] = item;
    }
    items.resize(kept);
}

}  // namespace libmatching::detail
