#include <random>

#include "libmatching/shot_files.h"
#include "support/expect_error.h"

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
    ShotReader reader(source, shot_format_named(format), 0, num_bits);
    std::size_t total = 0;
    while (const std::size_t count = reader.read(kMaxShots - total, nullptr, rows.data() + total * width))
        total += count;
    rows.resize(total * width);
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

TEST(ShotReader, NeverWaitsWithAShotInHand) {
    const std::vector<std::pair<const char*, std::string>> starts = {{"01", "1\n"},    {"01", "1\r\n\n1"},
                                                                     {"b8", "\1"},     {"r8", std::string("\0\0\0", 3)},
                                                                     {"hits", "0\n0"}, {"dets", "shot L0\nsh"}};
    for (const auto& [format, start] : starts) {
        int calls = 0;
        ShotReader reader([&, text = start] { return ++calls == 1 ? text : ""; }, shot_format_named(format), 0, 1);
        Bytes rows(2);
        EXPECT_EQ(reader.read(2, nullptr, rows.data()), 1U) << format;
        EXPECT_EQ(std::pair(calls, rows[0]), std::pair(1, std::uint8_t{1})) << format;
    }
}

TEST(PlainText, ConvertsUtf16AndLineEnds) {
    const std::string utf16("\xFE\xFF\0a\0\r\0\n\0\xF6\0\r\x20\xAC\xD8\x3D\xDE\0\xDC\0\0", 21);
    EXPECT_EQ(plain_text(utf16), "a\n\xC3\xB6\n\xE2\x82\xAC\xF0\x9F\x98\x80\xEF\xBF\xBD\xEF\xBF\xBD");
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
