#include <gtest/gtest.h>

#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "decoders/ensemble/class_sums.h"
#include "matcher/graph/correlations.h"
#include "matcher/graph/graph_data.h"
#include "matcher/graph/model_graph.h"
#include "support/expect_error.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

using namespace detail;

/// All the errors of a model, ready to be summed.
struct Summable {
    explicit Summable(const std::string& text)
        : graph(graph_with_errors(ErrorModel::parse(text), "a test")),
          frozen(graph, weights_of(graph)),
          table(GraphData::of(graph).correlations->errors, frozen),
          errors(table.odds.size()) {
        std::iota(errors.begin(), errors.end(), 0);
    }

    /// The sum for each value of the observables, from every set of errors.
    std::map<std::uint64_t, double> brute_force(std::uint64_t syndrome) const {
        std::map<std::uint64_t, double> sums;
        const auto visit = [&](const auto& self, std::size_t error, std::uint64_t left, std::uint64_t flips,
                               double odds) {
            if (error == errors.size()) {
                if (left == 0) sums[flips] += odds;
                return;
            }
            self(self, error + 1, left, flips, odds);
            self(self, error + 1, left ^ mask(table.detectors[error]), flips ^ mask(table.observables[error]),
                 odds * table.odds[error]);
        };
        visit(visit, 0, syndrome, 0, 1.0);
        return sums;
    }

    static std::uint64_t mask(Span<const std::uint32_t> items) {
        std::uint64_t bits = 0;
        for (const std::uint32_t item : items) bits ^= std::uint64_t{1} << item;
        return bits;
    }

    Graph graph;
    FrozenGraph frozen;
    ErrorIndex table;
    std::vector<std::uint32_t> errors;
};

/// Errors of up to `most_pieces` edges among `num_nodes`. With many, more are open at once than the table holds.
std::string random_errors(std::mt19937& random, unsigned num_nodes, unsigned most_pieces) {
    std::string text = "detector D" + std::to_string(num_nodes - 1) + "\nlogical_observable L2\n";
    for (int error = 0; error < 15; ++error) {
        text += "error(0." + std::to_string(1 + random() % 7) + std::to_string(1 + random() % 9) + ")";
        for (unsigned piece = 1 + random() % most_pieces; piece-- > 0;) {
            const unsigned u = random() % num_nodes;
            const unsigned v = random() % num_nodes;
            text += " D" + std::to_string(u) + (u == v ? "" : " D" + std::to_string(v));
            text += (random() % 3 == 0 ? " L" + std::to_string(random() % 3) : "") + (piece > 0 ? " ^" : "\n");
        }
    }
    return text;
}

void expect_sums(const ClassSums& sums, const std::map<std::uint64_t, double>& expected) {
    for (FaultId id = 0; id < 3; ++id) {
        std::array<double, 2> by_value = {0, 0};
        for (const auto& [flips, odds] : expected) by_value[(flips >> id & 1) != sums.prediction()[id]] += odds;
        EXPECT_NEAR(sums.doubts()[id], by_value[1] / (by_value[0] + by_value[1]), 1e-12);
    }
}

TEST(ClassSums, EqualTheSumOverAllSetsOfErrors) {
    std::mt19937 random(1);
    std::size_t num_in_doubt = 0;
    for (unsigned round = 0; round < 120; ++round) {
        SCOPED_TRACE(round);
        const unsigned num_nodes = std::array{6U, 12U, 16U}[round % 3];
        const Summable model(random_errors(random, num_nodes, std::array{1U, 2U, 9U}[round % 3]));
        ClassSums sums(model.table, 1 << 16);
        std::uint64_t syndrome = round % 7 == 0 ? 1 : 0;
        for (const std::uint32_t error : model.errors)
            syndrome ^= random() % 2 * Summable::mask(model.table.detectors[error]);
        std::vector<NodeId> defects;
        for (NodeId node = 0; node < num_nodes; ++node) {
            if ((syndrome >> node & 1) != 0) defects.push_back(node);
        }
        const auto expected = model.brute_force(syndrome);
        ASSERT_EQ(sums.sum(model.errors, defects), !expected.empty());
        if (!expected.empty()) expect_sums(sums, expected);
        num_in_doubt += expected.size() > 1;
    }
    EXPECT_GT(num_in_doubt, 50U);
}

TEST(ClassSums, StayInRangeOnALongChainWithAnObservableOnEachLink) {
    std::string text;
    for (NodeId link = 0; link < 1001; ++link) {
        const std::string ends = " D" + std::to_string(link) + " D" + std::to_string(link + 1);
        text += "error(1e-5)" + ends + " L" + std::to_string(link) + "\n";
    }
    const Summable model(text);
    ClassSums sums(model.table, 256);
    ASSERT_TRUE(sums.sum(model.errors, std::vector<NodeId>{0, 1001}));
    EXPECT_EQ(sums.prediction(), std::vector<std::uint8_t>(1001, 1));
    EXPECT_NEAR(sums.weight(), 1001 * std::log(99999), 1e-6);
}

TEST(ClassSums, PruningKeepsTheLikelySets) {
    const ErrorModel lattice = lattice_model(7, 0.01);
    const Summable model(lattice.to_text());
    const Shots shots(model.graph, 30);
    ClassSums narrow(model.table, 256);
    ClassSums wide(model.table, 2048);
    for (std::size_t shot = 0; shot < 30; ++shot) {
        ASSERT_TRUE(narrow.sum(model.errors, shots.defects(shot)) && wide.sum(model.errors, shots.defects(shot)));
        EXPECT_EQ(narrow.prediction(), wide.prediction());
        EXPECT_NEAR(narrow.weight(), wide.weight(), 0.5);
    }
}

TEST(PoolBeliefs, AreExactOnATree) {
    const Summable model("error(0.1) D0\nerror(0.2) D0 D1\nerror(0.3) D1");
    const std::vector<double>& odds = model.table.odds;
    const std::vector<std::uint32_t> places = {0, 1, 1, 2};
    for (const bool has_fired : {false, true}) {
        PoolBeliefs later_odds;
        later_odds.begin(odds.data(), model.errors, places);
        later_odds.update(0, 2, true);
        later_odds.update(2, 4, has_fired);
        // The middle error takes the last with it, or else stands in for it.
        const double middle = has_fired ? odds[1] / odds[2] : odds[1] * odds[2];
        EXPECT_NEAR(later_odds.odds_of_flip(0, 2, std::vector<std::uint8_t>{1, 0, 0}), middle, 1e-12);
        EXPECT_NEAR(later_odds.odds_of_flip(0, 2, std::vector<std::uint8_t>{0, 0, 0}),
                    (odds[0] + middle) / (1 + odds[0] * middle), 1e-12);
    }
}

TEST(Frontier, PruningGoesByWhatTheErrorsToComeWillFlip) {
    constexpr std::uint64_t kFirst = std::uint64_t{1} << 20, kSecond = std::uint64_t{1} << 63;
    Frontier frontier;
    frontier.reset();
    for (const std::uint64_t bit : {kFirst, kSecond}) ASSERT_TRUE(frontier.add({0.1, bit, bit, 0, 0}));
    std::array<double, 64> later_odds{};
    later_odds.fill(1);
    later_odds[63] = 1000;
    EXPECT_NEAR(frontier.prune(2, later_odds), 1.0 / 101, 1e-12);
    ASSERT_EQ(frontier.states().size(), 2U);
    for (const Frontier::State& state : frontier.states()) EXPECT_EQ(state.bits & kSecond, kSecond);
}

TEST(Frontier, PruningKeepsAFarOffStateWhereThereIsRoom) {
    constexpr std::uint64_t kBit = std::uint64_t{1} << 20;
    Frontier frontier;
    frontier.reset();
    ASSERT_TRUE(frontier.add({1e-30, kBit, kBit, 0, 0}));
    std::array<double, 64> later_odds{};
    later_odds.fill(1);
    EXPECT_EQ(frontier.prune(2, later_odds), 0);
    EXPECT_EQ(frontier.states().size(), 2U);
}

TEST(ClassSums, GiveUpWhereTheyWouldDropTooMuch) {
    const Summable model(lattice_model(12, 0.08).to_text());
    ClassSums sums(model.table, 256);
    EXPECT_FALSE(sums.sum(model.errors, Shots(model.graph, 1).defects(0)));
    EXPECT_TRUE(sums.was_too_wide());
    EXPECT_FALSE(sums.sum({}, std::vector<NodeId>{0}));
    EXPECT_FALSE(sums.was_too_wide());
}

TEST(EnsembleDecoder, AnswersDependOnTheShotAlone) {
    const ErrorModel model = lattice_model(5, 0.05);
    const EnsembleDecoder decoder(model);
    Shots shots(Graph::from_error_model(model), 400);
    std::vector<double> gaps(400);
    decoder.decode_batch(shots.batch(2), gaps.data());
    EXPECT_GT(std::count_if(gaps.begin(), gaps.end(), [](double gap) { return gap < 1; }), 20);
    for (std::size_t shot = gaps.size(); shot-- > 0;) {
        std::uint8_t prediction = 0;
        ASSERT_EQ(decoder.decode(shots.defects(shot), {&prediction, 1}), shots.weights[shot]);
        ASSERT_EQ(prediction, shots.predictions[shot]);
    }
    EXPECT_TRUE(throws("members must be from 1 to 1024, but is 0", [&] { EnsembleDecoder(model, 0); }));
}

}  // namespace
}  // namespace libmatching::testing
