#include "model/compound/compound_model.h"

#include <gtest/gtest.h>

#include "experiments/counting/experiment.h"
#include "model/compound/overlap_weight.h"
#include "model/compound/roulette.h"
#include "support/chains.h"

namespace libmatching::testing {
namespace {

detail::CompoundModel compound_of(const Estimator& estimator, std::size_t width) {
    const detail::Experiment& experiment = *detail::Experiment::of(estimator);
    return {experiment.errors(), experiment.layout(), {width, 1e-30}, 1, 2, [] {}};
}

TEST(CompoundModel, AChainThatIsWhollyPostselectedHasOneCompoundError) {
    const Estimator estimator(ErrorModel::parse(chain_text(5, 0.001)).postselected(std::vector<NodeId>{0, 1, 2, 3}));
    const detail::CompoundModel compound = compound_of(estimator, 64);
    ASSERT_EQ(compound.table().size(), 1U);
    EXPECT_NEAR(compound.table().probabilities[0] / std::pow(0.001 / 0.999, 5), 1, 1e-4);
    EXPECT_NEAR(compound.share_kept(), std::pow(0.999, 5), 1e-9);
}

// On one detector with a total rate r, clusters are pairs of events. The chance of an even number is (1 + e^-2r) / 2.
TEST(OverlapWeight, MakesTheShareKeptExact) {
    const ErrorModel model = ErrorModel::parse("error(0.4) D0 L0\nerror(0.3) D0");
    const Estimator estimator(model.postselected(std::vector<NodeId>{0}));
    const detail::CompoundModel compound = compound_of(estimator, 8);
    const double rate = -std::log1p(-2 * compound.table().probabilities[0]) / 2;
    detail::OverlapWeight overlap(compound);
    detail::Random random(1, 0);
    double mean = 0;
    for (int shot = 0; shot < 20000; ++shot) {
        std::vector<std::uint32_t> events;
        for (double time = 0; (time -= std::log(random.uniform())) < rate;) events.push_back(0);
        mean += overlap.of(events, random) / 20000;
    }
    EXPECT_LT(mean, 0.9);
    EXPECT_NEAR(compound.share_kept() * mean, 0.4 * 0.3 + 0.6 * 0.7, 0.005);
}

TEST(Roulette, KeepsTheMeanOfEachItem) {
    struct Item {
        double rate;
        double score;
        std::size_t index;
    };
    detail::Random random(1, 0);
    std::vector<double> means(12);
    for (int round = 0; round < 20000; ++round) {
        std::vector<Item> items(means.size());
        for (std::size_t i = 0; i < items.size(); ++i) items[i] = {1, std::pow(1.4, static_cast<double>(i)), i};
        detail::play_roulette(items, 5, 0, random);
        ASSERT_LE(items.size(), 5U);
        for (const Item& item : items) means[item.index] += item.rate / 20000;
    }
    for (const double mean : means) EXPECT_NEAR(mean, 1, 0.15);
}

}  // namespace
}  // namespace libmatching::testing
