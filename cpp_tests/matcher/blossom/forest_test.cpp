// Each thing that happens to a blossom, on the smallest graph where it must.
#include "matcher/blossom/forest.h"

#include <gtest/gtest.h>

#include "matcher/search/list_search.h"

namespace libmatching::testing {
namespace {

using namespace detail;
using Mates = std::vector<DefectId>;

struct Link {
    DefectId u;
    DefectId v;
    Distance length;
};

/// The state after matching the defects from 1 to `num_defects` along some links.
Pairing matched(std::size_t num_defects, const std::vector<Link>& links) {
    Pairing pairing;
    ListSearch search(num_defects, pairing.duals());
    pairing.start_greedily(search, num_defects);
    for (const auto& [u, v, length] : links) search.add(u, v, length, 0);
    Forest<ListSearch>(pairing, search).grow_together();
    pairing.drop_matched();
    return pairing;
}

Mates mates_of(Pairing& pairing) {
    pairing.resolve();
    Mates mates;
    for (DefectId u = 1; u <= pairing.num_defects(); ++u) mates.push_back(pairing.mate(u).to);
    return mates;
}

/// The size of each blossom around a defect, innermost first.
std::vector<std::uint32_t> sizes_around(const Pairing& pairing, DefectId defect) {
    std::vector<std::uint32_t> sizes;
    for (BlossomId id = defect; id != pairing.top(defect);) {
        id = pairing[id].enclosing;
        sizes.push_back(pairing[id].size);
    }
    return sizes;
}

TEST(Forest, AugmentsThroughAMatchedPair) {
    Pairing pairing = matched(4, {{1, 2, 20}, {2, 3, 4}, {3, 4, 20}});
    EXPECT_FALSE(pairing.has_blossoms());
    EXPECT_EQ(mates_of(pairing), (Mates{2, 1, 4, 3}));
    EXPECT_EQ(pairing.total_dual(), 40);
}

TEST(Forest, FormsABlossomAndMatchesItFromAnyOfItsDefects) {
    for (const auto& [exit, mates] : {std::pair(1U, Mates{4, 3, 2, 1}), {2U, {3, 4, 1, 2}}, {3U, {2, 1, 4, 3}}}) {
        Pairing pairing = matched(4, {{1, 2, 4}, {2, 3, 4}, {1, 3, 4}, {exit, 4, 40}});
        EXPECT_EQ(sizes_around(pairing, exit), std::vector<std::uint32_t>{3});
        EXPECT_EQ(pairing.dual(pairing.top(exit)), 18);
        EXPECT_EQ(mates_of(pairing), mates);
        EXPECT_EQ(pairing.total_dual(), 44);
    }
}

TEST(Forest, NestsABlossomInAnother) {
    Pairing pairing = matched(6, {{1, 2, 4}, {2, 3, 4}, {1, 3, 4}, {4, 5, 4}, {1, 4, 12}, {2, 5, 12}, {4, 6, 100}});
    EXPECT_EQ(sizes_around(pairing, 3), (std::vector<std::uint32_t>{3, 5}));
    EXPECT_EQ(sizes_around(pairing, 4), std::vector<std::uint32_t>{5});
    EXPECT_EQ(mates_of(pairing), (Mates{3, 5, 1, 6, 2, 4}));
    EXPECT_EQ(pairing.total_dual(), 116);
}

TEST(Forest, ExpandsAnInnerBlossomWhicheverWayRoundIsEven) {
    for (const auto& [first, second] : {std::pair<Distance, Distance>(40, 80), {80, 40}}) {
        Pairing pairing = matched(6, {{1, 2, 4}, {2, 3, 4}, {1, 3, 4}, {1, 4, 8}, {2, 5, first}, {3, 6, second}});
        EXPECT_TRUE(pairing.has_blossoms());                             // One was made,
        for (DefectId u = 1; u <= 6; ++u) EXPECT_EQ(pairing.top(u), u);  // and is gone.
        EXPECT_EQ(mates_of(pairing), (Mates{4, 5, 6, 1, 2, 3}));
        EXPECT_EQ(pairing.total_dual(), 128);
    }
}

TEST(Forest, ExpandsOnlyTheOuterOfTwoNestedBlossoms) {
    Pairing pairing = matched(
        8, {{1, 2, 4}, {2, 3, 4}, {1, 3, 4}, {4, 5, 4}, {1, 4, 80}, {2, 5, 80}, {3, 6, 160}, {4, 7, 200}, {5, 8, 200}});
    EXPECT_EQ(sizes_around(pairing, 1), std::vector<std::uint32_t>{3});
    EXPECT_EQ(pairing.top(4), 4U);
    EXPECT_EQ(mates_of(pairing), (Mates{2, 1, 6, 7, 8, 3, 4, 5}));
    EXPECT_EQ(pairing.total_dual(), 564);
}

TEST(Forest, LeavesAnOddComponentUnmatched) {
    const Pairing pairing = matched(3, {{1, 2, 4}, {2, 3, 4}, {1, 3, 4}});
    ASSERT_FALSE(pairing.unmatched().empty());
    EXPECT_EQ(sizes_around(pairing, pairing.unmatched()[0]), std::vector<std::uint32_t>{3});
}

}  // namespace
}  // namespace libmatching::testing
