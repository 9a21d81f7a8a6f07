#include "experiments/counting/harmless.h"

#include <gtest/gtest.h>

#include "matcher/graph/graph_data.h"
#include "model/sample/syndrome_builder.h"
#include "support/random_case.h"
#include "util/parity.h"

namespace libmatching::testing {
namespace {

TEST(HarmlessShots, AreAllDecodedRightly) {
    std::size_t num_harmless = 0;
    for (std::size_t seed = 0; seed < 1500; ++seed) {
        RandomCase c(seed, 20);
        if (!c.graph.boundary_nodes().empty() || c.graph.edges().empty()) continue;
        const auto num_nodes = static_cast<detail::Target>(c.graph.num_nodes());
        detail::ErrorTable errors;
        for (EdgeId id = 0; id < c.graph.edges().size(); ++id) {
            std::vector<detail::Target> targets = c.syndrome_of({id});
            for (const FaultId fault : c.graph.edges()[id].fault_ids) targets.push_back(num_nodes + fault);
            if (targets.empty()) targets = {num_nodes};
            errors.probabilities.push_back(0.1);
            errors.targets.push_back(targets);
        }
        const detail::HarmlessShots harmless(detail::FrozenGraph(c.graph, detail::weights_of(c.graph)), errors);
        const Decoder decoder(c.graph);
        for (std::size_t shot = 0; shot < 20; ++shot) {
            std::vector<EdgeId> happened(1 + c.below(4));
            for (EdgeId& id : happened) id = c.below(c.graph.edges().size());
            ASSERT_TRUE(happened.size() >= harmless.fewest_to_harm() || harmless.has(happened)) << "seed " << seed;
            if (!harmless.has(happened)) continue;
            std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
            decoder.predict(c.syndrome_of(happened), prediction);
            ASSERT_EQ(prediction, c.faults_of(happened)) << "seed " << seed;
            ++num_harmless;
        }
    }
    EXPECT_GT(num_harmless, 1000U);
}

TEST(SyndromeBuilder, AddsUpErrorsOfAnyWidthOnGraphsOfAnySize) {
    for (std::size_t seed = 0; seed < 200; ++seed) {
        RandomCase c(seed, 1);
        const std::size_t num_targets = std::size_t{1} << c.below(17);
        detail::ErrorTable errors;
        for (std::size_t widest = 1 + c.below(7); errors.probabilities.size() < 50;) {
            std::vector<detail::Target> targets(1 + c.below(c.chance(0.05) ? 70 : widest));
            for (detail::Target& target : targets) target = c.below(num_targets);
            detail::cancel_pairs(targets);
            errors.probabilities.push_back(0.1);
            errors.targets.push_back(targets);
        }
        const detail::PackedTargets packed(errors, num_targets);
        detail::SyndromeBuilder builder(packed);
        for (std::size_t shot = 0; shot < 10; ++shot) {
            std::vector<std::uint32_t> happened(c.below(40));
            std::vector<detail::Target> expected;
            for (std::uint32_t& error : happened) detail::toggle_all(expected, errors.targets[error = c.below(50)]);
            const Span<const detail::Target> sum = builder.add_up(happened);
            ASSERT_EQ(std::vector(sum.begin(), sum.end()), expected) << "seed " << seed;
        }
    }
}

}  // namespace
}  // namespace libmatching::testing
