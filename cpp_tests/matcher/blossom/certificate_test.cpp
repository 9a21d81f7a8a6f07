#include "matcher/blossom/certificate.h"

#include "matcher/blossom/forest.h"
#include "matcher/search/live_search.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

using namespace detail;

TEST(Certificate, AcceptsASolutionAndCatchesEachKindOfFault) {
    // A triangle of defects, which forms a blossom, with a tail to a fourth.
    const std::vector<Distance> lengths = {4, 4, 4, 20};
    const Topology topology(4, {{0, 1}, {1, 2}, {0, 2}, {2, 3}}, lengths);
    const std::vector<NodeId> nodes = {0, 1, 2, 3};
    Pairing solved;
    LiveSearch search(topology, solved.duals());
    search.begin(nodes, lengths.data());
    solved.start_greedily(search, nodes.size());
    const auto verify = [&](const Pairing& pairing, const std::vector<Distance>& with) {
        return [&] { verify_certificate(certificate_of(pairing), topology, with.data(), nodes); };
    };
    EXPECT_TRUE(throws<std::logic_error>("not perfect", verify(solved, lengths)));

    Forest<LiveSearch>(solved, search).grow_together();
    EXPECT_EQ(solved.total_dual(), 24);
    EXPECT_TRUE(solved.has_blossoms());
    EXPECT_NO_THROW(verify(solved, lengths)());
    EXPECT_TRUE(throws<std::logic_error>("overlap", verify(solved, {4, 2, 4, 20})));
    EXPECT_TRUE(throws<std::logic_error>("heavier", verify(solved, {4, 4, 4, 22})));
    EXPECT_TRUE(throws<std::logic_error>("no path", verify(solved, {4, 4, 4, kInfinite})));
    solved.duals().of[1].base -= 2;
    EXPECT_TRUE(throws<std::logic_error>("running total", verify(solved, lengths)));
}

TEST(Certificate, CatchesAnOverlapThatIsFurtherThanEitherMate) {
    // A path of four defects, in two matched pairs. The outer two have large duals, and an edge of their own.
    const auto verify = [](Distance between_outer) {
        const std::vector<Distance> lengths = {10, 10, 10, between_outer};
        const Topology topology(4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, lengths);
        const Certificate certificate{{{}, {9, 2, {}}, {1, 1, {}}, {3, 4, {}}, {7, 3, {}}}, {}, 20};
        verify_certificate(certificate, topology, lengths.data(), std::vector<NodeId>{0, 1, 2, 3});
    };
    EXPECT_NO_THROW(verify(16));
    EXPECT_TRUE(throws<std::logic_error>("overlap", [&] { verify(15); }));
}

}  // namespace
}  // namespace libmatching::testing
