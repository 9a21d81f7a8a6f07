#include "util/bit_scan.h"

#include <gtest/gtest.h>

#include <random>
#include <vector>

#include "util/bits.h"

namespace libmatching::detail {
namespace {

void expect_scans(const BitScanner& scanner, std::vector<std::uint8_t> bytes) {
    std::vector<std::uint32_t> expected;
    for (std::uint32_t i = 0; i < bytes.size(); ++i) {
        if (bytes[i] != 0) expected.push_back(i);
    }
    std::vector<std::uint8_t> packed((bytes.size() + 7) / 8);
    ASSERT_TRUE(scanner.pack(bytes.data(), bytes.size(), packed.data()));
    std::vector<std::uint32_t> positions(expected.size() + BitScanner::kSlack);
    positions.resize(scanner.find_set_bits(packed.data(), packed.size(), positions.data()));
    ASSERT_EQ(positions, expected);
    for (std::size_t i = 0; i < bytes.size(); i += 1 + bytes.size() / 9) {
        bytes[i] ^= 2 << (i % 7);
        ASSERT_FALSE(scanner.pack(bytes.data(), bytes.size(), packed.data()));
        bytes[i] &= 1;
    }
}

TEST(BitScanner, BothFormsFindEveryBitAndEveryBadByte) {
    std::mt19937 random(1);
    for (const std::size_t size : {0, 1, 7, 31, 32, 33, 511, 512, 513, 16384, 40001}) {
        for (const unsigned rarity : {1, 2, 30, 2000}) {
            std::vector<std::uint8_t> bytes(size);
            for (std::uint8_t& byte : bytes) byte = random() % rarity == 0;
            expect_scans(BitScanner::portable(), bytes);
            expect_scans(BitScanner::best(), bytes);
        }
    }
}

TEST(Divisor, EqualsDivision) {
    for (const std::uint32_t divisor : {1U, 2U, 3U, 120U, 65537U, UINT32_MAX}) {
        for (const std::uint32_t number : {0U, divisor - 1, divisor, UINT32_MAX / divisor * divisor - 1, UINT32_MAX}) {
            EXPECT_EQ(detail::Divisor(divisor).quotient(number), number / divisor);
        }
    }
}

}  // namespace
}  // namespace libmatching::detail
