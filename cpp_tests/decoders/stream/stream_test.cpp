#include <gtest/gtest.h>

#include <random>

#include "decoders/stream/plan.h"
#include "decoders/stream/timeline.h"
#include "decoders/stream/warm_up_syndromes.h"
#include "support/expect_error.h"
#include "support/rounds.h"

namespace libmatching::testing {
namespace {

using Bits = std::vector<std::uint8_t>;

Bits shot_of(const ErrorModel& model, std::uint64_t number) {
    Bits bits(model.num_detectors());
    ShotStream(Sampler(model), 1, number).read(bits.data(), bits.size(), false);
    return bits;
}

Bits finished(StreamDecoder& stream) {
    Bits prediction(stream.num_observables());
    stream.finish(prediction);
    return prediction;
}

Bits streamed(StreamDecoder& stream, const Bits& bits) {
    stream.push(bits);
    return finished(stream);
}

std::vector<NodeId> fired_in(Span<const std::uint8_t> bits) {
    std::vector<NodeId> fired;
    for (NodeId node = 0; node < bits.size(); ++node) {
        if (bits[node] != 0) fired.push_back(node);
    }
    return fired;
}

/// The same errors, with an observable for each detector, which they flip together.
ErrorModel observing_detectors(const ErrorModel& model) {
    std::ostringstream text;
    model.for_each_error([&](double probability, Span<const Symptom> pieces) {
        text << "error(" << probability << ")";
        for (const Symptom& piece : pieces) {
            for (const NodeId node : piece.detectors) text << " D" << node << " L" << node;
            text << (&piece == pieces.end() - 1 ? "\n" : " ^");
        }
    });
    return ErrorModel::parse(text.str());
}

TEST(StreamDecoder, TheCommittedEdgesGiveTheSyndrome) {
    for (std::size_t seed = 0; seed < 24; ++seed) {
        SCOPED_TRACE(seed);
        const ErrorModel model = observing_detectors(rounds_model(4, 14, 0.02 + 0.05 * static_cast<double>(seed % 3)));
        StreamDecoder stream(model, {1 + seed % 4, 1 + seed % 3, seed % 8 < 4});
        for (std::size_t shot = 0; shot < 10; ++shot) {
            const Bits bits = shot_of(model, 10 * seed + shot);
            stream.push(bits);
            ASSERT_GT(stream.num_committed(), 0U);
            ASSERT_TRUE(std::equal(&bits[0], &bits[stream.num_committed()], stream.prediction().begin()));
            ASSERT_EQ(finished(stream), bits);
        }
    }
}

/// Pushes pieces of random sizes, each in a random one of the three forms.
void push_in_pieces(StreamDecoder& stream, const Bits& bits, std::mt19937& random) {
    for (std::size_t done = 0; done < bits.size();) {
        const std::size_t most = random() % 4 == 0 ? 300 : 10;
        const Span<const std::uint8_t> piece(&bits[done], std::min<std::size_t>(random() % most, bits.size() - done));
        Bits packed(bytes_for(piece.size()));
        for (const NodeId node : fired_in(piece)) detail::flip_bit(packed.data(), node);
        const unsigned form = random() % 3;
        if (form == 0) stream.push(piece);
        if (form == 1) stream.push_packed(packed.data(), piece.size());
        if (form == 2) stream.push_defects(fired_in(piece), piece.size());
        done += piece.size();
    }
}

TEST(StreamDecoder, AnAnswerDependsOnNeitherTheCutsNorTheLengthThatTheModelAllows) {
    std::mt19937 random(1);
    for (std::size_t seed = 0; seed < 12; ++seed) {
        SCOPED_TRACE(seed);
        const StreamOptions options{1 + seed % 5, 1 + seed % 3, seed % 2 == 0};
        StreamDecoder endless(rounds_model(4, 1'000'000'000'000, 0.06), options);
        for (const std::uint64_t rounds : {2, 3, 7, 8, 30, 31, 200}) {
            const ErrorModel model = rounds_model(4, rounds, 0.06);
            StreamDecoder own(model, options);
            for (std::size_t shot = 0; shot < 6; ++shot) {
                const Bits bits = shot_of(model, 10 * seed + shot);
                push_in_pieces(endless, bits, random);
                ASSERT_EQ(finished(endless), streamed(own, bits)) << rounds;
            }
        }
    }
}

TEST(StreamDecoder, AWindowThatHoldsTheWholeShotEqualsTheDecoder) {
    const ErrorModel model = rounds_model(5, 12, 0.08);
    const Decoder decoder(Graph::from_error_model(model, true));
    for (const bool correlations : {false, true}) {
        StreamDecoder stream(model, {10, 4, correlations});
        for (std::size_t shot = 0; shot < 200; ++shot) {
            const Bits bits = shot_of(model, shot);
            Bits expected(model.num_observables());
            decoder.decode(fired_in(bits), expected, {Method::kExact, 0, correlations});
            ASSERT_EQ(streamed(stream, bits), expected);
        }
    }
}

TEST(StreamDecoder, AChainAcrossTheCommitLineIsKeptWhole) {
    // One detector per round. Each step in time flips L0, and each way out, which weighs over four steps, L1.
    const ErrorModel model = ErrorModel::parse(
        "repeat 100 {\nerror(0.1) D0 D1 L0\nerror(1e-4) D0 L1\nshift_detectors 1\n}\nerror(1e-4) D0 L1");
    for (const std::size_t commit : {1, 2, 5}) {
        StreamDecoder stream(model, {commit, 16});
        for (NodeId first = 0; first < 92; ++first) {
            for (NodeId length = 1; length <= 7; ++length) {
                stream.push_defects(std::vector<NodeId>{first, first + length}, 101);
                ASSERT_EQ(finished(stream), (Bits{static_cast<std::uint8_t>(length % 2), 0})) << first;
            }
        }
    }
}

TEST(StreamDecoder, TakesItsSizesFromTheDistance) {
    const StreamDecoder stream(rounds_model(9, 1'000'000'000, 0.01));
    EXPECT_EQ(stream.buffer(), 10U);
    EXPECT_EQ(stream.commit(), 20U);
    EXPECT_EQ(stream.period(), 18U);
    EXPECT_EQ(stream.num_rounds(), 1'000'000'000U);
    EXPECT_EQ(stream.num_detectors(), 18'000'000'018U);
}

TEST(Timeline, ReadsJustTheDetectorsThatCanMatterAtAnyLength) {
    const auto read = [](const std::string& body) {
        const ErrorModel model =
            ErrorModel::parse("error(0.1) D0 D1\nrepeat 2 {\n" + body + "\nshift_detectors 2\n}\nerror(0.1) D1 L0");
        detail::ShortModel::Options options;
        options.variable_block = detail::Periods::of(model);
        return detail::Timeline(model).find_detectors_to_read(detail::ShortModel(model, options).blocks,
                                                              detail::Problem::Use::kPlain);
    };
    EXPECT_EQ(read("error(0.1) D1 D3\nerror(0.1) D2"), (Bits{1, 1, 0, 1, 0, 1}));
    EXPECT_EQ(read("error(0.1) D1 D3\nerror(0.1) D2 D4"), Bits(7, 1));  // The other strand has no way out.
    // Here two strands swap places in each period, so which one is observed depends on the length.
    EXPECT_EQ(read("error(0.1) D1 D4\nerror(0.1) D2 D3\nerror(0.1) D1\nerror(0.1) D2"), Bits(7, 1));
}

TEST(WarmUpSyndromes, AreSmallAndSpreadOverTheLastWindow) {
    const detail::Plan plan(rounds_model(9, 1000, 0.01), {});
    const Bits& is_read = plan.windows.back()->is_read;
    const auto syndromes = detail::make_warm_up_syndromes(*plan.windows.back());
    Bits is_touched(is_read.size());
    for (std::size_t index = 0; index < syndromes.size(); ++index) {
        EXPECT_LT(syndromes[index].size(), is_read.size() / 8);
        for (const NodeId node : syndromes[index]) is_touched.at(node) = 1;
    }
    EXPECT_GT(fired_in(is_touched).size(), fired_in(is_read).size() * 9 / 10);
    for (const NodeId node : fired_in(is_touched)) EXPECT_EQ(is_read[node], 1);
}

TEST(WarmUpSyndromes, ThatFireHeraldsChangeNoAnswer) {
    const ErrorModel model = ErrorModel::parse(
        "repeat 900 {\nerror(0.05) D0\nerror(0.05) D0 ^ D1 D2 L0\nerror(0.1) D3 L1\nerror(0.1) D3 D7\nshift_detectors "
        "4\n}");
    StreamDecoder stream(model, {2, 2, true});
    const Decoder decoder(Graph::from_error_model(model, true));
    for (std::size_t shot = 0; shot < 10; ++shot) {
        const Bits bits = shot_of(model, shot);
        Bits expected(model.num_observables());
        decoder.decode(fired_in(bits), expected, {Method::kExact, 0, true});
        EXPECT_EQ(streamed(stream, bits)[0], expected[0]);
    }
}

TEST(StreamDecoder, BadInputChangesNothing) {
    const ErrorModel model = rounds_model(4, 40, 0.05);
    StreamDecoder stream(model, {2, 2});
    const Bits bits = shot_of(model, 0);
    const Bits expected = streamed(stream, bits);
    stream.push({bits.data(), 101});
    Bits spoilt(200);
    spoilt.back() = 2;
    const std::uint8_t padded = 0x80;
    EXPECT_TRUE(throws("only 101 detectors so far, but must have 328, or fewer by whole periods of 8, such as 104",
                       [&] { finished(stream); }));
    EXPECT_TRUE(throws("at most 328 detectors", [&] { stream.push(bits); }));
    EXPECT_TRUE(throws("entry 199 is 2", [&] { stream.push(spoilt); }));
    EXPECT_TRUE(throws("padding", [&] { stream.push_packed(&padded, 7); }));
    EXPECT_TRUE(throws("must ascend", [&] { stream.push_defects(std::vector<NodeId>{3, 3}, 5); }));
    EXPECT_TRUE(throws("must ascend", [&] { stream.push_defects(std::vector<NodeId>{5}, 5); }));
    EXPECT_EQ(streamed(stream, Bits(bits.begin() + 101, bits.end())), expected);
}

TEST(StreamDecoder, AShotWithNoCorrectionIsDropped) {
    StreamDecoder stream(ErrorModel::parse("repeat 50 {\nerror(0.1) D0 D1 L0\nshift_detectors 2\n}"));
    EXPECT_TRUE(throws<NoSolution>("The shot is dropped", [&] { stream.push_defects(std::vector<NodeId>{20}, 100); }));
    stream.push_defects(std::vector<NodeId>{20, 21}, 100);
    EXPECT_EQ(finished(stream), Bits{1});
}

TEST(StreamDecoder, SaysWhyAModelCannotBeWindowed) {
    const auto load = [](const char* text, const StreamOptions& options = {}) {
        return [=] { StreamDecoder(ErrorModel::parse(text), options); };
    };
    const char* const wide = "repeat 100 {\nerror(0.1) D0 D5\nshift_detectors 1\n}";
    EXPECT_TRUE(throws("5 rounds apart; raise the buffer", load(wide, {3, 4})));
    EXPECT_TRUE(throws("at least 1 round", load(wide, {0, 5})));
    EXPECT_TRUE(throws("a part at a time", load("repeat 9 {\nerror(0.1) D0\nshift_detectors 9999999\n}")));
    EXPECT_TRUE(throws("past the limit", load("repeat 99999999 {\nerror(0.1) D0\nshift_detectors 1\n}", {1 << 25, 1})));
}

}  // namespace
}  // namespace libmatching::testing
