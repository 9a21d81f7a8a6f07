// Triangular colour codes of squares and octagons, over rounds with faulty measurements.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <map>
#include <random>
#include <sstream>

#include "libmatching/c_api.h"
#include "libmatching/libmatching.h"

namespace libmatching {
namespace {

constexpr int kColourDistance = 5;

using FacePlace = std::pair<int, int>;

/// Octagons are at even places, and squares at odd ones.
std::map<FacePlace, int> colour_faces() {
    const int base = 2 * (kColourDistance - 2);
    std::map<FacePlace, int> numbers;
    for (int x = 0; x <= base; ++x) {
        for (int y = x % 2; y <= std::min(x, base - x); y += 2) numbers.emplace(FacePlace(x, y), numbers.size());
    }
    return numbers;
}

/// Each qubit's faces.
std::vector<std::vector<FacePlace>> colour_qubits(const std::map<FacePlace, int>& faces) {
    const int base = 2 * (kColourDistance - 2);
    std::vector<std::vector<FacePlace>> qubits = {{{0, 0}}, {{base, 0}}, {{base / 2, base / 2}}};
    const std::array<FacePlace, 5> corners = {{{1, 1}, {1, -1}, {-1, -1}, {-1, 1}, {1, 1}}};
    for (int x = -1; x <= base + 1; x += 2) {
        for (int y = -1; y <= base; y += 2) {
            for (std::size_t i = 0; i < 4; ++i) {
                std::vector<FacePlace> own = {{x, y}};
                for (const auto& [dx, dy] : {corners[i], corners[i + 1]}) own.emplace_back(x + dx, y + dy);
                own.erase(std::remove_if(own.begin(), own.end(), [&](auto place) { return faces.count(place) == 0; }),
                          own.end());
                if (own.size() >= 2) qubits.push_back(own);
            }
        }
    }
    return qubits;
}

std::string colour_model(int num_rounds) {
    const std::map<FacePlace, int> faces = colour_faces();
    std::ostringstream text;
    text << "repeat " << num_rounds << " {\n";
    for (const std::vector<FacePlace>& qubit : colour_qubits(faces)) {
        text << "error(0.004)";
        for (const FacePlace& place : qubit) text << " D" << faces.at(place);
        const bool has_square =
            std::any_of(qubit.begin(), qubit.end(), [](auto place) { return place.first % 2 == 1; });
        text << (has_square ? "\n" : " L0\n");
    }
    for (std::size_t face = 0; face < faces.size(); ++face)
        text << "error(0.003) D" << face << " D" << face + faces.size() << "\n";
    text << "shift_detectors " << faces.size() << "\n}\n";
    return text.str();
}

void add_colour_error(const Symptom& error, std::vector<NodeId>& defects, std::uint8_t& flip) {
    for (const NodeId node : error.detectors) {
        const auto place = std::find(defects.begin(), defects.end(), node);
        place == defects.end() ? defects.push_back(node) : void(defects.erase(place));
    }
    flip ^= static_cast<std::uint8_t>(error.observables.size());
}

std::vector<Symptom> colour_errors(const ErrorModel& model) {
    std::vector<Symptom> errors;
    model.for_each_error([&](double /*probability*/, Span<const Symptom> pieces) { errors.push_back(pieces[0]); });
    return errors;
}

TEST(ColourCodes, AnyTwoErrorsAreCorrected) {
    const ErrorModel model = ErrorModel::parse(colour_model(2));
    const std::vector<Symptom> errors = colour_errors(model);
    for (const char* kind : {"matching", "correlated", "ensemble"}) {
        const Decoder decoder(model, kind);
        ASSERT_EQ(decoder.colours().size(), model.num_detectors());
        EXPECT_TRUE(decoder.warnings().empty());
        for (std::size_t a = 0; a < errors.size(); ++a) {
            for (std::size_t b = a % 3; b < a; b += 3) {
                std::vector<NodeId> defects;
                std::uint8_t flip = 0, predicted = 0;
                for (const std::size_t error : {a, b}) add_colour_error(errors[error], defects, flip);
                decoder.predict(defects, {&predicted, 1});
                ASSERT_EQ(predicted, flip) << kind << ", errors " << a << " and " << b;
            }
        }
    }
}

TEST(ColourCodes, LongShotsHaveOnePredictionWhateverElseIsAsked) {
    const ErrorModel model = ErrorModel::parse(colour_model(40));
    const std::vector<Symptom> errors = colour_errors(model);
    std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
    for (const char* kind : {"matching", "correlated", "ensemble"}) {
        const Decoder decoder(model, kind);
        int num_wrong = 0;
        for (int shot = 0; shot < 20; ++shot) {
            std::vector<NodeId> defects;
            std::uint8_t flip = 0, alone = 0, with_gap = 0, given = 0;
            for (int i = 0; i < 12; ++i) add_colour_error(errors[random() % errors.size()], defects, flip);
            double gap = -1;
            decoder.predict(defects, {&alone, 1});
            EXPECT_GT(decoder.decode_with_gaps(defects, {&with_gap, 1}, {&gap, 1}), 0);
            decoder.decode_given({}, defects, {&given, 1});
            ASSERT_TRUE(alone == with_gap && alone == given && gap >= 0 && gap < 30) << kind << ", shot " << shot;
            num_wrong += alone != flip;
        }
        EXPECT_LE(num_wrong, 3) << kind;
    }
}

TEST(ColourCodes, TheCInterfaceRecognisesThem) {
    const std::string text = colour_model(2);
    lm_model* model = nullptr;
    lm_decoder* decoder = nullptr;
    ASSERT_EQ(lm_model_from_text(text.data(), text.size(), &model), LM_OK);
    ASSERT_EQ(lm_decoder_from_model(model, nullptr, &decoder), LM_OK);
    for (const Symptom& error : colour_errors(ErrorModel::parse(text))) {
        std::uint8_t predicted = 0;
        EXPECT_EQ(lm_decode(decoder, error.detectors.data(), error.detectors.size(), &predicted, 1, nullptr), LM_OK);
        EXPECT_EQ(predicted, error.observables.size());
    }
    lm_decoder_free(decoder);
    lm_model_free(model);
}

}  // namespace
}  // namespace libmatching
