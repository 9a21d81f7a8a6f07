#include <cmath>
#include <thread>

#include "decoders/belief/belief_propagation.h"
#include "matcher/graph/model_graph.h"
#include "support/expect_error.h"
#include "support/lattice.h"

namespace libmatching::testing {
namespace {

TEST(Decoder, BatchesEqualSingleShotsForAnyThreads) {
    const Graph graph = Graph::from_error_model(lattice_model(10, 0.04), true);
    for (const DecodeOptions options : {DecodeOptions{}, DecodeOptions{Method::kExact, 0, true},
                                        DecodeOptions{Method::kLocal, 4}, DecodeOptions{Method::kAllPairs}}) {
        Shots shots(graph, options.method == Method::kExact ? 1000 : 20);
        Decoder(graph).decode_batch(shots.batch(3), options);
        const Decoder decoder(graph);
        for (std::size_t shot = shots.weights.size(); shot-- > 0;) {
            std::uint8_t prediction = 0;
            ASSERT_EQ(decoder.decode(shots.defects(shot), {&prediction, 1}, options), shots.weights[shot]);
            ASSERT_EQ(prediction, shots.predictions[shot]);
        }
    }
}

TEST(Decoder, CorrelatedPredictionsOfAChunkEqualThoseOfSingleShots) {
    const Graph graph = Graph::from_error_model(lattice_model(6, 0.04), true);
    const DecodeOptions options{Method::kExact, 0, true};
    // The short rows leave some shots to the live search.
    for (const std::size_t budget : {kDefaultRowBudget, 700 * graph.num_nodes()}) {
        const Decoder decoder(graph, budget);
        Shots shots(graph, 2000);
        Batch batch = shots.batch(2);
        batch.weights = nullptr;
        decoder.decode_batch(batch, options);
        for (std::size_t shot = 0; shot < batch.num_shots; ++shot) {
            std::uint8_t prediction = 0;
            decoder.decode(shots.defects(shot), {&prediction, 1}, options);
            ASSERT_EQ(prediction, shots.predictions[shot]) << shot;
        }
    }
}

TEST(Decoder, ServesSeveralCallersAtOnceWithThreads) {
    const Graph graph = Graph::from_error_model(lattice_model(10, 0.04));
    const Decoder shared(graph);
    std::vector<Shots> copies(3, Shots(graph, 100));
    std::vector<std::vector<double>> gaps(3, std::vector<double>(100));
    std::vector<std::thread> callers;
    callers.reserve(copies.size());
    for (std::size_t i = 0; i < copies.size(); ++i) {
        callers.emplace_back([&, i] { shared.decode_batch(copies[i].batch(i + 1), {}, {nullptr, gaps[i].data()}); });
    }
    for (std::thread& caller : callers) caller.join();
    for (std::size_t i = 1; i < copies.size(); ++i) {
        EXPECT_EQ(copies[i].predictions, copies[0].predictions);
        EXPECT_EQ(gaps[i], gaps[0]);
    }
}

TEST(Decoder, NamesTheFirstBadShotForAnyThreads) {
    Graph graph;
    graph.add_edge({0, 1, 1.0, {0}, 0.5});
    const Decoder decoder(graph);
    Shots shots(graph, 100000);
    shots.bits[45678] = shots.bits[99999] = 1;
    for (const std::size_t threads : {1, 4}) {
        EXPECT_TRUE(throws<NoSolution>("(shot 45678)", [&] { decoder.decode_batch(shots.batch(threads)); }));
    }
    shots.bits[45678] = shots.bits[99999] = 3;
    decoder.decode_batch(shots.batch());
    EXPECT_EQ(shots.weights[45678], 1);
}

TEST(Decoder, RefusesBadArguments) {
    Graph graph;
    graph.add_edge({0, 1, 1.0, {0}});
    const Decoder decoder(graph);
    std::vector<std::uint8_t> prediction(1);
    const auto decode = [&](const std::vector<NodeId>& defects, const DecodeOptions& options = {},
                            const ShotWeights& weights = {}) {
        return [=, &decoder, &prediction] { decoder.decode(defects, prediction, options, weights); };
    };
    const std::vector<Reweight> missing = {{1, 2.0}};
    const std::vector<double> too_many = {1.0, 2.0};
    EXPECT_TRUE(throws("defect 2 is not", decode({2})));
    EXPECT_TRUE(throws("twice", decode({1, 0, 1})));
    EXPECT_TRUE(throws("at least 1", decode({}, {Method::kLocal, 0})));
    EXPECT_TRUE(throws("correlations", decode({}, {Method::kExact, 0, true})));
    EXPECT_TRUE(throws("edge 1", decode({}, {}, {{}, missing, {}})));
    EXPECT_TRUE(throws("2 entries", decode({}, {}, {too_many, {}, {}})));
    EXPECT_TRUE(throws("3 is not a Method", decode({}, {static_cast<Method>(3)})));
    EXPECT_TRUE(throws("9 is not a Merge", [&] { graph.add_edge({0, 1}, static_cast<Merge>(9)); }));
    EXPECT_TRUE(throws("is not a DecoderKind", [] { DecoderChoice{static_cast<DecoderKind>(200)}.name(); }));
    EXPECT_TRUE(throws("buffer", [&] { decoder.decode({}, {}); }));
}

TEST(Decoder, AThreadsOwnBufferServesItsShotWeights) {
    const Graph graph = Graph::from_error_model(lattice_model(10, 0.04));
    const Decoder decoder(graph);
    Shots own(graph, 2000);
    Shots doubled = own;
    decoder.decode_batch(own.batch());
    const auto shot_weights = [&](std::size_t shot) {
        thread_local std::vector<double> weights;
        weights.clear();
        for (const Edge& edge : graph.edges()) weights.push_back(edge.weight * static_cast<double>(1 + shot % 2));
        return ShotWeights{weights, {}, {}};
    };
    decoder.decode_batch(doubled.batch(3), {}, {shot_weights});
    for (std::size_t shot = 0; shot < own.weights.size(); ++shot) {
        ASSERT_NEAR(doubled.weights[shot], own.weights[shot] * static_cast<double>(1 + shot % 2), 1e-6);
    }
}

TEST(PollScope, WhatItsPollThrowsEndsALongLoad) {
    const ErrorModel model = ErrorModel::parse("repeat 249999999 {\nerror(0.1) D0\n}");
    const PollScope scope([] { throw std::logic_error("stop"); });
    EXPECT_TRUE(throws<std::logic_error>("stop", [&] { Graph::from_error_model(model); }));
}

TEST(BeliefDecoder, BatchesEqualSingleShotsForAnyThreads) {
    const ErrorModel model = lattice_model(5, 0.03);
    const BeliefDecoder decoder(model);
    Shots shots(Graph::from_error_model(model), 50);
    decoder.decode_batch(shots.batch(2));
    for (std::size_t shot = 0; shot < shots.weights.size(); ++shot) {
        std::uint8_t prediction = 0;
        ASSERT_EQ(decoder.decode(shots.defects(shot), {&prediction, 1}), shots.weights[shot]);
        ASSERT_EQ(prediction, shots.predictions[shot]);
    }
}

TEST(Predictor, IsEachDecoderByName) {
    const ErrorModel model = lattice_model(5, 0.03);
    const Graph graph = Graph::from_error_model(model, true);
    std::vector<Shots> expected(4, Shots(graph, 50));
    Decoder(graph).decode_batch(expected[0].batch());
    Decoder(graph).decode_batch(expected[1].batch(), {Method::kExact, 0, true});
    BeliefDecoder(model).decode_batch(expected[2].batch());
    EnsembleDecoder(model).decode_batch(expected[3].batch());
    std::size_t index = 0;
    for (const char* name : {"matching", "correlated", "belief", "ensemble"}) {
        Shots shots(graph, 50);
        Predictor(model, {decoder_kind_named(name)}).decode_batch(shots.batch(2));
        EXPECT_EQ(shots.weights, expected[index++].weights) << name;
    }
    EXPECT_EQ((DecoderChoice{DecoderKind::kCorrelated, Method::kLocal, 7}.name()), "libmatching-correlated-local-7");
    EXPECT_TRUE(throws("cannot be combined", [&] { Predictor(model, {DecoderKind::kBelief, Method::kLocal}); }));
}

TEST(BeliefPropagation, BothFormsGiveTheExactPosteriorsOfATree) {
    const ErrorModel model = ErrorModel::parse("error(0.1) D0\nerror(0.2) D0 D1\nerror(0.3) D1");
    const Graph graph = Graph::from_error_model(model);
    const detail::Hypergraph errors = detail::errors_of_model(model, graph);
    const detail::TannerGraph tanner(detail::EdgeChances(errors, /*uses_heralds=*/false), graph);
    std::vector<std::vector<double>> weights(2, std::vector<double>(3));
    for (const bool portable : {false, true}) {
        detail::BeliefPropagation beliefs(tanner, portable);
        beliefs.flip_detector(5, 1);
        beliefs.run(20);
        beliefs.write_weights(5, weights[portable]);
    }
    const double last_alone = 0.9 * 0.8 * 0.3;
    const double other_two = 0.1 * 0.2 * 0.7;
    EXPECT_NEAR(std::exp(-weights[0][2]), last_alone / (last_alone + other_two), 1e-6);
    EXPECT_NEAR(std::exp(-weights[0][1]), other_two / (last_alone + other_two), 1e-6);
    EXPECT_EQ(weights[0], weights[1]);
}

}  // namespace
}  // namespace libmatching::testing
