#include <random>

#include "expect_error.h"
#include "libmatching/shot_files.h"

namespace libmatching::testing {
namespace {

using Bytes = std::vector<std::uint8_t>;

/// Reads shots of `num_bits` observables from a source that gives `part_size` bytes at a time.
Bytes read_all(const std::string& file, const char* format, std::size_t num_bits, std::size_t part_size = 1000) {
    std::size_t at = 0;
    const auto source = [&] {
        return file.substr(std::exchange(at, std::min(at + part_size, file.size())), part_size);
    };
    constexpr std::size_t kMaxShots = 200;
    const std::size_t width = (num_bits + 7) / 8;
    Bytes rows(kMaxShots * width);
    rows.resize(width *
                ShotReader(source, shot_format_named(format), 0, num_bits).read(kMaxShots, nullptr, rows.data()));
    return rows;
}

TEST(ShotReader, ReadsWhatIsWrittenHoweverItIsCut) {
    std::mt19937 random(1);
    Bytes rows(std::size_t{128} * 80);
    for (std::uint8_t& byte : rows) byte = static_cast<std::uint8_t>(random() % 40 == 0 ? random() : 0);
    for (const char* format : {"01", "b8", "r8", "ptb64", "hits", "dets"}) {
        const std::string file = format_predictions(shot_format_named(format), rows.data(), 128, 640);
        for (const std::size_t part_size : {1, 7, 100000})
            EXPECT_EQ(read_all(file, format, 640, part_size), rows) << format;
    }
}

TEST(ShotReader, ReadsTextAsWindowsSavesIt) {
    const std::string utf16(
        "\xFF\xFE"
        "1\0"
        "0\0 \0\r\0\n\0"
        "0\0"
        "1\0",
        16);
    EXPECT_EQ(read_all(utf16, "01", 2, 1), (Bytes{1, 2}));
    EXPECT_EQ(read_all("\xEF\xBB\xBF"
                       "0, 1 \r\n\r\n1",
                       "hits", 2, 1),
              (Bytes{3, 0, 2}));
}

TEST(ShotReader, NamesTheShotAtFault) {
    const std::vector<std::pair<const char*, std::string>> files = {{"01", "000000000\n0000"},
                                                                    {"01", "000000000\n0000000000\n"},
                                                                    {"01", "000000000\n000020000\n"},
                                                                    {"b8", "\1\1\1"},
                                                                    {"b8", "\1\1\1\2"},
                                                                    {"r8", "\x09\1"},
                                                                    {"r8", "\x09\x0A"},
                                                                    {"hits", "1\n9\n"},
                                                                    {"hits", "1\n1,\n"},
                                                                    {"hits", "1\n000000001\n"},
                                                                    {"hits", "1\n99999999999999999999999\n"},
                                                                    {"dets", "shot\nshot D0\n"},
                                                                    {"dets", "shot\nL0\n"}};
    for (const auto& file : files)
        EXPECT_TRUE(throws("shot 1: ", [&] { read_all(file.second, file.first, 9); })) << file.second;
    EXPECT_TRUE(throws("after 3 of 72 bytes", [] { read_all("\1\1\1", "ptb64", 9); }));
    EXPECT_TRUE(throws("is text", [] { read_all("01000000\n", "b8", 8); }));
    EXPECT_TRUE(throws("not empty", [] { read_all("\1", "b8", 0); }));
}

}  // namespace
}  // namespace libmatching::testing
