// The exact decoder against independent solvers, on random cases.
#include <gtest/gtest.h>

#include <array>
#include <set>

#include "support/expect_error.h"
#include "support/random_case.h"

namespace libmatching::testing {
namespace {

constexpr std::size_t kShotsPerGraph = 5;

std::size_t num_graphs() {
    return num_cases() / kShotsPerGraph;
}

/// Budgets that allow no rows, short ones, middling ones, and all.
std::size_t some_budget(RandomCase& c) {
    const std::array<std::size_t, 4> bytes_per_node = {0, 400, 1500, 10000};
    return bytes_per_node[c.below(4)] * c.graph.num_nodes();
}

/// Whether a shot has a solution, going by the call that matches only what it needs.
bool can_predict(const Decoder& decoder, Span<const NodeId> defects, Span<std::uint8_t> prediction,
                 const ShotWeights& weights = {}) {
    return weight_or_infinity([&] { return decoder.predict(defects, prediction, {}, weights), 0.0; }) == 0;
}

void expect_same_weight_as_all_pairs(RandomCase& c, const Decoder& decoder, const std::vector<NodeId>& defects) {
    std::vector<EdgeId> edges;
    const double reference =
        weight_or_infinity([&] { return decoder.decode_to_edges(defects, edges, {Method::kAllPairs}); });
    ASSERT_EQ(weight_or_infinity([&] { return decoder.decode_to_edges(defects, edges); }), reference);
    std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
    ASSERT_EQ(can_predict(decoder, defects, prediction), reference < kInf);
    if (reference == kInf) return;
    ASSERT_EQ(prediction, c.faults_of(edges));
    ASSERT_EQ(c.syndrome_of(edges), defects);
    ASSERT_EQ(c.weight_of(edges), reference);
    ASSERT_EQ(decoder.decode(defects, prediction), reference);
    ASSERT_EQ(prediction, c.faults_of(edges));
}

TEST(Exactness, EqualsAllPairs) {
    for (std::size_t seed = 0; seed < num_graphs(); ++seed) {
        RandomCase c(seed, seed % 100 == 0 ? 400 : seed % 4 == 0 ? 80 : 24);
        const Decoder decoder(c.graph, some_budget(c));
        for (std::size_t shot = 0; shot < kShotsPerGraph; ++shot) {
            ASSERT_NO_FATAL_FAILURE(expect_same_weight_as_all_pairs(c, decoder, c.defects())) << "seed " << seed;
        }
    }
}

TEST(Exactness, EqualWeightsEqualAllPairs) {
    for (std::size_t seed = 0; seed < num_graphs() / 10; ++seed) {
        RandomCase c(seed, 300, /*has_equal_weights=*/true);
        const Decoder decoder(c.graph);
        for (std::size_t shot = 0; shot < kShotsPerGraph; ++shot) {
            ASSERT_NO_FATAL_FAILURE(expect_same_weight_as_all_pairs(c, decoder, c.defects())) << "seed " << seed;
        }
    }
}

TEST(Exactness, FarDefectsEqualAllPairs) {
    for (std::size_t seed = 0; seed < num_graphs() / 4; ++seed) {
        RandomCase c(seed, 200);
        const Decoder decoder(c.graph, 400 * c.graph.num_nodes());  // Short rows, so the last trees outgrow them.
        for (std::size_t count = 1; count <= 6; ++count) {
            std::set<NodeId> nodes;
            for (std::size_t i = 0; i < count; ++i) nodes.insert(c.below(c.graph.num_nodes()));
            for (const NodeId node : c.graph.boundary_nodes()) nodes.erase(node);
            ASSERT_NO_FATAL_FAILURE(expect_same_weight_as_all_pairs(c, decoder, {nodes.begin(), nodes.end()}))
                << "seed " << seed;
        }
    }
}

TEST(Exactness, GapsWithEqualWeightsChangeNoPredictionAndEqualThoseOfALiveSearch) {
    for (std::size_t seed = 0; seed < num_graphs() / 6; ++seed) {
        RandomCase c(seed, 300, /*has_equal_weights=*/true);
        if (!c.is_flat()) continue;
        const Decoder decoder(c.graph);
        const std::vector<NodeId> defects = c.defects();
        std::vector<std::uint8_t> alone(decoder.num_fault_ids());
        if (!can_predict(decoder, defects, alone)) continue;
        std::vector<std::uint8_t> prediction(alone.size());
        std::vector<double> gaps(alone.size());
        std::vector<double> expected(alone.size());
        Decoder(c.graph, 0).decode_with_gaps(defects, prediction, expected);
        decoder.decode_with_gaps(defects, prediction, gaps);
        ASSERT_EQ(prediction, alone) << "seed " << seed;
        ASSERT_EQ(gaps, expected) << "seed " << seed;
    }
}

TEST(Exactness, EveryExactMethodEqualsBruteForce) {
    for (std::size_t seed = 0; seed < 1500; ++seed) {
        RandomCase c(seed, 7);
        if (c.graph.edges().size() > 10) continue;
        const Decoder decoder(c.graph, some_budget(c));
        const std::vector<NodeId> defects = c.defects();
        double best = kInf;
        c.for_each_correction(defects, [&](const auto& edges) { best = std::min(best, c.weight_of(edges)); });
        for (const Method method : {Method::kExact, Method::kLocal, Method::kAllPairs}) {
            std::vector<EdgeId> edges;
            ASSERT_EQ(weight_or_infinity([&] { return decoder.decode_to_edges(defects, edges, {method}); }), best)
                << "seed " << seed;
        }
    }
}

TEST(Exactness, LocalMatchingIsValidAndExactWithEnoughNeighbours) {
    for (std::size_t seed = 0; seed < 600; ++seed) {
        SCOPED_TRACE(seed);
        RandomCase c(seed, 40);
        const Decoder decoder(c.graph);
        const std::vector<NodeId> defects = c.defects();
        std::vector<EdgeId> edges;
        const auto local = [&](std::size_t m) {
            return weight_or_infinity([&] { return decoder.decode_to_edges(defects, edges, {Method::kLocal, m}); });
        };
        const double exact = weight_or_infinity([&] { return decoder.decode_to_edges(defects, edges); });
        const auto& all = c.graph.edges();
        const bool any_negative = std::any_of(all.begin(), all.end(), [](const Edge& e) { return e.weight < 0; });
        ASSERT_EQ(local(any_negative ? c.graph.num_nodes() : std::max<std::size_t>(defects.size(), 2) - 1), exact);
        const double rough = local(1 + c.below(3));
        ASSERT_GE(rough, exact);
        ASSERT_EQ(rough == kInf, exact == kInf);
        if (exact == kInf) continue;
        ASSERT_EQ(c.syndrome_of(edges), defects);
        ASSERT_EQ(c.weight_of(edges), rough);
    }
}

TEST(Exactness, AnswersDoNotDependOnEarlierShots) {
    for (std::size_t seed = 0; seed < 150; ++seed) {
        RandomCase c(seed, 150);
        const std::size_t budget = some_budget(c);
        const Decoder warm(c.graph, budget);
        for (std::size_t shot = 0; shot < kShotsPerGraph; ++shot) {
            const std::vector<NodeId> defects = c.defects();
            std::vector<EdgeId> from_warm;
            std::vector<EdgeId> from_fresh;
            weight_or_infinity([&] { return warm.decode_to_edges(defects, from_warm); });
            weight_or_infinity([&] { return Decoder(c.graph, budget).decode_to_edges(defects, from_fresh); });
            ASSERT_EQ(from_warm, from_fresh) << "seed " << seed;
        }
    }
}

/// Shots of a byte a bit, and what each gives when it is decoded alone, up to the first that has no solution.
struct RandomRun {
    RandomRun(RandomCase& c, const Decoder& decoder) {
        std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
        for (; batch.num_shots < 12 && (weights.empty() || weights.back() < kInf); ++batch.num_shots) {
            const std::vector<NodeId> defects = c.defects();
            bits.resize(bits.size() + decoder.num_nodes());
            for (const NodeId node : defects) bits[batch.num_shots * decoder.num_nodes() + node] = 1;
            weights.push_back(weight_or_infinity([&] { return decoder.decode(defects, prediction); }));
            predictions.insert(predictions.end(), prediction.begin(), prediction.end());
        }
        batch.shots = bits.data();
        batch.bytes_per_shot = decoder.num_nodes();
        batch.bit_packed_shots = batch.bit_packed_predictions = false;
    }

    Batch batch;
    std::vector<std::uint8_t> bits, predictions;
    std::vector<double> weights;
};

TEST(Exactness, RunsEqualTheirShotsAlone) {
    for (std::size_t seed = 0; seed < num_graphs() / 4; ++seed) {
        SCOPED_TRACE(seed);
        RandomCase c(seed, seed % 4 == 0 ? 120 : 30, /*has_equal_weights=*/seed % 8 == 0);
        const Decoder decoder(c.graph, some_budget(c));
        RandomRun run(c, decoder);
        std::vector<std::uint8_t> predictions(run.predictions.size());
        std::vector<double> weights(run.weights.size());
        run.batch.predictions = predictions.data();
        run.batch.weights = seed % 2 == 0 ? weights.data() : nullptr;
        if (run.weights.back() == kInf) {
            const std::string place = "(shot " + std::to_string(run.batch.num_shots - 1) + ")";
            ASSERT_TRUE(throws<NoSolution>(place, [&] { decoder.decode_batch(run.batch); }));
            run.predictions.resize(--run.batch.num_shots * decoder.num_fault_ids());
            predictions.resize(run.predictions.size());
            weights.back() = kInf;
        }
        decoder.decode_batch(run.batch);
        ASSERT_EQ(predictions, run.predictions);
        ASSERT_TRUE(run.batch.weights == nullptr || weights == run.weights);
    }
}

/// Random per-shot weights of each kind, and the graph that has them built in.
struct RandomChange {
    explicit RandomChange(RandomCase& c) : changed(c.graph) {
        const std::size_t num_edges = c.graph.edges().size();
        const std::array<double, 5> special = {0, -2, kInf, 0x1p30, 0x1p-12};
        const auto change = [&](EdgeId id, double weight) {
            Edge edge = c.graph.edges()[id];
            edge.weight = weight;
            changed.add_edge(edge, Merge::kReplace);
            return weight;
        };
        const bool dense = c.chance(0.3);
        for (EdgeId id = 0; dense && id < num_edges; ++id) weights.push_back(change(id, c.weight()));
        for (std::uint32_t left = num_edges == 0 ? 0 : c.below(6); left > 0; --left) {
            const EdgeId id = c.below(num_edges);
            reweights.push_back({id, change(id, c.chance(0.5) ? c.weight() : special[c.below(special.size())])});
        }
        erasures.resize(c.chance(0.3) ? num_edges : 0);
        for (EdgeId id = 0; id < erasures.size(); ++id) {
            erasures[id] = c.chance(0.4);
            if (erasures[id] != 0) change(id, 0);
        }
    }

    Graph changed;
    std::vector<double> weights;
    std::vector<Reweight> reweights;
    std::vector<std::uint8_t> erasures;
};

TEST(Exactness, PerShotWeightsEqualAFreshGraph) {
    for (std::size_t seed = 0; seed < num_graphs() / 4; ++seed) {
        RandomCase c(seed, 40);
        const Decoder decoder(c.graph);
        for (std::size_t shot = 0; shot < kShotsPerGraph; ++shot) {
            const RandomChange change(c);
            const std::vector<NodeId> defects = c.defects();
            std::vector<EdgeId> edges;
            const double fresh = weight_or_infinity(
                [&] { return Decoder(change.changed).decode_to_edges(defects, edges, {Method::kAllPairs}); });
            const ShotWeights weights{change.weights, change.reweights, change.erasures};
            ASSERT_EQ(weight_or_infinity([&] { return decoder.decode_to_edges(defects, edges, {}, weights); }), fresh)
                << "seed " << seed;
            std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
            ASSERT_EQ(can_predict(decoder, defects, prediction, weights), fresh < kInf) << "seed " << seed;
            ASSERT_TRUE(fresh == kInf || (c.syndrome_of(edges) == defects && c.faults_of(edges) == prediction))
                << "seed " << seed;
        }
    }
}

TEST(Exactness, GapsEqualBruteForce) {
    std::size_t finite_gaps = 0;
    for (std::size_t seed = 0; seed < 3000; ++seed) {
        RandomCase c(seed, 7);
        if (c.graph.edges().size() > 10 || !c.is_flat()) continue;
        const RandomChange change(c);
        const Decoder decoder(c.graph);
        const bool per_shot = c.chance(0.5);
        if (per_shot) c.graph = change.changed;
        const ShotWeights weights =
            per_shot ? ShotWeights{change.weights, change.reweights, change.erasures} : ShotWeights{};
        const std::vector<NodeId> defects = c.defects();
        std::vector<std::uint8_t> prediction(decoder.num_fault_ids());
        std::vector<double> gaps(prediction.size());
        const double best =
            weight_or_infinity([&] { return decoder.decode_with_gaps(defects, prediction, gaps, {}, weights); });
        if (best == kInf) continue;
        std::vector<double> expected(gaps.size(), kInf);
        c.for_each_correction(defects, [&](const auto& edges) {
            const std::vector<std::uint8_t> faults = c.faults_of(edges);
            for (std::size_t id = 0; id < faults.size(); ++id) {
                if (faults[id] != prediction[id]) expected[id] = std::min(expected[id], c.weight_of(edges) - best);
            }
        });
        ASSERT_EQ(gaps, expected) << "seed " << seed;
        finite_gaps += gaps[0] < kInf;
    }
    EXPECT_GT(finite_gaps, 100U);
}

/// Errors on a path of three detectors, many of them parallel or undetectable.
struct ParallelErrors {
    explicit ParallelErrors(RandomCase& c) {
        const std::array<std::vector<std::int64_t>, 6> shapes = {{{}, {0}, {0, 1}, {1, 2}, {2}, {1}}};
        for (std::size_t column = 0; column < kSize; ++column) {
            const auto& rows = shapes[c.below(shapes.size())];
            checks.rows.insert(checks.rows.end(), rows.begin(), rows.end());
            checks.starts.push_back(static_cast<std::int64_t>(checks.rows.size()));
            masks.push_back(0);
            for (const std::int64_t row : rows) masks.back() |= 1U << row;
            for (std::int64_t id = 0; id < 2; ++id) {
                if (!c.chance(0.4)) continue;
                faults.rows.push_back(id);
                masks.back() |= 8U << id;
            }
            faults.starts.push_back(static_cast<std::int64_t>(faults.rows.size()));
        }
    }

    /// The least weight with this syndrome, and this value of a fault id.
    double lightest(Span<const double> weights, unsigned syndrome, FaultId id, unsigned value) const {
        double best = kInf;
        for (unsigned subset = 0; subset >> kSize == 0; ++subset) {
            unsigned mask = 0;
            double weight = 0;
            for (std::size_t column = 0; column < kSize; ++column) {
                mask ^= (subset >> column & 1) * masks[column];
                weight += (subset >> column & 1) != 0 ? weights[column] : 0;
            }
            if (mask % 8 == syndrome && (mask >> (3 + id) & 1) == value) best = std::min(best, weight);
        }
        return best;
    }

    static constexpr std::size_t kSize = 9;
    OwnedMatrix checks{3};
    OwnedMatrix faults{2};
    std::vector<unsigned> masks;  ///< By column: its detectors, then its fault ids.
};

TEST(Exactness, GapsOfParallelErrorsEqualBruteForce) {
    for (std::size_t seed = 0; seed < 1000; ++seed) {
        RandomCase c(seed, 1);
        const ParallelErrors errors(c);
        std::vector<double> own;
        std::vector<double> per_shot;
        for (std::size_t column = 0; column < ParallelErrors::kSize; ++column) {
            own.push_back(c.below(20));
            per_shot.push_back(c.weight());
        }
        CheckMatrixOptions options;
        options.weights = own;
        options.faults = errors.faults.view();
        const Decoder decoder(Graph::from_check_matrix(errors.checks.view(), options));
        const unsigned syndrome = c.below(8);
        std::vector<NodeId> defects;
        for (NodeId node = 0; node < 3; ++node) defects.insert(defects.end(), syndrome >> node & 1, node);
        for (const ShotWeights& weights : {ShotWeights{}, ShotWeights{per_shot, {}, {}}}) {
            std::array<std::uint8_t, 2> prediction{};
            std::array<double, 2> gaps{};
            const double best =
                weight_or_infinity([&] { return decoder.decode_with_gaps(defects, prediction, gaps, {}, weights); });
            const Span<const double> all = weights.edge_weights.empty() ? own : per_shot;
            for (FaultId id = 0; id < 2 && best < kInf; ++id) {
                ASSERT_EQ(best, errors.lightest(all, syndrome, id, prediction[id])) << "seed " << seed;
                ASSERT_EQ(best + gaps[id], errors.lightest(all, syndrome, id, 1 - prediction[id])) << "seed " << seed;
            }
        }
    }
}

}  // namespace
}  // namespace libmatching::testing
