#include <gtest/gtest.h>

#include <array>
#include <random>
#include <string>

#include "libmatching/error_model.h"

namespace libmatching::testing {
namespace {

/// The model's own text, or the reason why it has none.
std::string read(const std::string& text) {
    try {
        return ErrorModel::parse(text).to_text();
    } catch (const InvalidInput& error) {
        const std::string reason = error.what();
        return reason.substr(0, reason.find(" of ")) + reason.substr(reason.find("'): "));
    }
}

TEST(UsualErrorReader, ReadsAsTheParserDoes) {
    const std::array<std::string, 9> numbers = {"0.125", "0.0625000001", "0.5625000001", "1",   "0",
                                                "1e-3",  "0.25",         "1.5",          "0.1x"};
    const std::array<std::string, 14> targets = {" D1", " D2", " D30", " D4",       " D5", " ^ D6", " ^ D7",
                                                 " L0", " L2", " ^",   " D9999999", " D",  "D3",    " D16777216"};
    std::mt19937 random(1);
    std::size_t num_valid = 0;
    for (int trial = 0; trial < 3000; ++trial) {
        // A blank at its end leaves a line to the parser.
        std::string usual, unusual;
        for (int line = 0; line < 3; ++line) {
            const bool is_risky = random() % 4 == 0;
            std::string text = "error(" + numbers[random() % (is_risky ? 9 : 7)] + ") D0";
            for (auto left = random() % 5; left > 0; --left) text += targets[random() % (is_risky ? 14 : 9)];
            usual += text + "\n";
            unusual += text + " \n";
        }
        ASSERT_EQ(read(usual), read(unusual)) << usual;
        num_valid += read(usual).rfind("error", 0) == 0;
    }
    EXPECT_GT(num_valid, 1000U);
    EXPECT_LT(num_valid, 2900U);
}

}  // namespace
}  // namespace libmatching::testing
