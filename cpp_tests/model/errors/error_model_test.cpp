#include <sstream>

#include "libmatching/libmatching.h"
#include "support/expect_error.h"

namespace libmatching::testing {
namespace {

std::string errors_of(const std::string& text) {
    std::ostringstream out;
    ErrorModel::parse(text).for_each_error([&](double probability, Span<const Symptom> pieces) {
        out << probability;
        for (const Symptom& piece : pieces) {
            for (const NodeId id : piece.detectors) out << " D" << id;
            for (const FaultId id : piece.observables) out << " L" << id;
            out << ';';
        }
    });
    return out.str();
}

TEST(ErrorModel, ParsesTheWholeFormat) {
    const std::string text =
        "# comment\n ERROR[a # b]( +1e-1 ) d1 D0 l2 ^ D3 D3 D4 # more\r\n"
        "Repeat[t] 2 {\n repeat 2 { error(.5)\tD0\n shift_detectors(0, 1) 10\n }\n detector(1, 2) D0\n}\n"
        "repeat 0 {\n error(0.1) D99999\n}\nlogical_observable L5\nerror(0.2)";
    EXPECT_EQ(errors_of(text), "0.1 D1 D0 L2; D4;0.5 D0;0.5 D10;0.5 D20;0.5 D30;0.2;");
    const ErrorModel model = ErrorModel::parse(text);
    EXPECT_EQ(model.num_detectors(), 41U);
    EXPECT_EQ(model.num_observables(), 6U);
    EXPECT_EQ(model.detector_coordinates(), (std::map<NodeId, std::vector<double>>{{20, {1, 4}}, {40, {1, 6}}}));
}

TEST(ErrorModel, ACommentEndsAtAnyLineEnding) {
    EXPECT_EQ(errors_of("# a\rerror(0.1) D0 # b\r\nerror(0.2) D1\r"), "0.1 D0;0.2 D1;");
}

TEST(ErrorModel, NamesTheLineAtFault) {
    for (const char* line : {"eror(0.1) D0",
                             "error D0",
                             "error(1.5) D0",
                             "error(nan) D0",
                             "error(0.1, 0.2) D0",
                             "error(0.1 D0",
                             "error(0.1) D",
                             "error(0.1) D-1",
                             "error(0.1) D0D1",
                             "error(0.1) ^ D0",
                             "error(0.1) D0 ^",
                             "error(0.1) D0 ^ ^ D1",
                             "error(0.1) X0",
                             "error[tag(0.1) D0",
                             "detector L0",
                             "detector",
                             "logical_observable D0",
                             "shift_detectors",
                             "shift_detectors 1 2",
                             "repeat {",
                             "repeat 2",
                             "repeat 2 {",
                             "}"}) {
        EXPECT_TRUE(throws("line 2", [&] { ErrorModel::parse(std::string("error(0.1) D0\n") + line); })) << line;
    }
}

TEST(ErrorModel, RefusesWhatIsPastItsLimits) {
    std::string nested;
    for (int i = 0; i < 10000; ++i) nested += "repeat 1 {\n";
    for (const std::string& text : std::vector<std::string>{
             nested, "repeat 1000000000000 {\nerror(0.1) D0\n}", "repeat 99999999999999999999999 {\n}",
             "error(0.1) D4000000000", "error(0.1) L4000000000", "repeat 100000 {\nrepeat 100000 {\n}\n}",
             "shift_detectors 18446744073709551615\ndetector D1"}) {
        EXPECT_TRUE(throws("limit", [&] { ErrorModel::parse(text); })) << text.substr(0, 40);
    }
    const ErrorModel stream = ErrorModel::parse("repeat 20000000 {\ndetector D0\nshift_detectors 1\n}");
    EXPECT_TRUE(throws("line 4", [&] { stream.check_size(); }));
    EXPECT_TRUE(throws("limit of 16777216 detectors; decode it as a stream", [&] { Graph::from_error_model(stream); }));
    EXPECT_TRUE(throws("limit", [&] { stream.postselected(std::vector<NodeId>{0}); }));
}

TEST(ErrorModel, IsBuiltFromArraysAndPrintedAsText) {
    const OwnedMatrix detectors{4, {0, 1, 4, 4}, {0, 0, 1, 2}};
    const OwnedMatrix observables{2, {0, 1, 1, 2}, {0, 0}};
    std::vector<double> probabilities = {0.1, 1.0 / 3, 1e-300};
    const auto build = [&] { return ErrorModel::from_matrices(detectors.view(), observables.view(), probabilities); };
    EXPECT_EQ(build().to_text(),
              "error(0.1) D0 L0\nerror(0.33333333333333331) D0 D1 D2\nerror(1e-300) L0\n"
              "detector D3\nlogical_observable L1\n");
    probabilities[1] = 1.5;
    EXPECT_TRUE(throws("column 1 has probability 1.5", build));
    probabilities.pop_back();
    EXPECT_TRUE(throws("2 probabilities", build));
}

TEST(ErrorModel, PostSelectionAndSplittingCommute) {
    const ErrorModel model = ErrorModel::parse(
        "error(0.1) D0 D1 D2 L0\nerror(0.2) D0 D1\nerror(0.3) D2 L0\nerror(0.4) D3 D0\ndetector(1.5, 2) "
        "D1\nerror(0.25) D1");
    const std::vector<NodeId> postselected = {3};
    const std::string text = model.postselected(postselected).decomposed().to_text();
    EXPECT_EQ(text,
              "error(0.1) D0 D1 ^ D2 L0\nerror(0.2) D0 D1\nerror(0.3) D2 L0\nerror(0.4) D3 D0\nerror(0.25) D1\n"
              "detector(1.5, 2) D1\ndetector D3\nlogical_observable L0\n");
    EXPECT_EQ(model.decomposed().postselected(postselected).to_text(), text);
    EXPECT_EQ(ErrorModel::parse(text).to_text(), text);
}

TEST(ErrorModel, DecomposesAHyperedgeAlikeWhereverItRecurs) {
    const std::string edges = "error(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2 L0\nerror(0.1) D3\n";
    const std::string text = edges + "error(0.2) D0 D1 D2 L0\nerror(0.3) D1 D2 D3\nerror(0.4) D2 D1 D0 L0\n";
    EXPECT_EQ(ErrorModel::parse(text).decomposed().to_text(),
              ErrorModel::parse(edges + "error(0.2) D0 D1 ^ D2 L0\nerror(0.3) D1 D2 ^ D3\nerror(0.4) D0 D1 ^ D2 L0\n")
                  .to_text());
}

TEST(ErrorModel, PostSelectingADetectorThatNoErrorFlipsChangesNoError) {
    const ErrorModel model =
        ErrorModel::parse("error(0.1) D0 D1 ^ D2 L0\nerror(0.2) D0\nerror(0.3) D0 D1\ndetector D3");
    const ErrorModel postselected = model.postselected(std::vector<NodeId>{3});
    EXPECT_EQ(postselected.to_text(), model.to_text());
    EXPECT_EQ(Graph::from_error_model(postselected).edges().size(), 3U);
    const std::vector<NodeId> only_that = {3};
    std::vector<std::uint8_t> prediction(1);
    EXPECT_EQ(Decoder(postselected).decode(only_that, prediction), 0);
    EXPECT_THROW(Decoder(model).decode(only_that, prediction), NoSolution);
}

TEST(ErrorModel, NamesAFileItCannotRead) {
    EXPECT_TRUE(throws("no/such.dem", [] { ErrorModel::read("no/such.dem"); }));
}

}  // namespace
}  // namespace libmatching::testing
