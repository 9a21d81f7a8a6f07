#include "util/bit_scan.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "util/bits.h"
#include "util/cpu.h"
#include "util/packed_bits.h"

#ifdef LIBMATCHING_AVX2
#include <immintrin.h>
#define LIBMATCHING_VECTORS LIBMATCHING_AVX2
#elif defined(__aarch64__)
#include <arm_neon.h>
#define LIBMATCHING_VECTORS
#endif

namespace libmatching::detail {
namespace {

/// Up to eight bytes, as a little-endian word.
std::uint64_t load_word(const std::uint8_t* bytes, std::size_t available) {
    std::uint64_t word = 0;
    if (available >= sizeof word) {
        std::memcpy(&word, bytes, sizeof word);
    } else {
        std::memcpy(&word, bytes, available);
    }
    return word;
}

std::size_t find_from(std::size_t first, const std::uint8_t* bytes, std::size_t num_bytes, std::uint32_t* positions) {
    std::size_t count = 0;
    for (std::size_t at = first; at < num_bytes; at += 8) {
        for (std::uint64_t word = load_word(bytes + at, num_bytes - at); word != 0; word &= word - 1) {
            positions[count++] = static_cast<std::uint32_t>(8 * at) + lowest_bit(word);
        }
    }
    return count;
}

std::size_t find_portably(const std::uint8_t* bytes, std::size_t num_bytes, std::uint32_t* positions) {
    return find_from(0, bytes, num_bytes, positions);
}

bool pack_portably(const std::uint8_t* bytes, std::size_t num_bytes, std::uint8_t* packed) {
    std::uint64_t seen = 0;
    for (std::size_t at = 0; at < num_bytes; at += 8) {
        const std::uint64_t word = load_word(bytes + at, num_bytes - at);
        seen |= word;
        packed[at / 8] = gather_low_bits(word);
    }
    return (seen & ~kLowBitOfEachByte) == 0;
}

#ifdef LIBMATCHING_VECTORS

/// For each byte, the positions of its set bits, one to a byte of the word.
constexpr std::array<std::uint64_t, 256> kBitsOfByte = [] {
    std::array<std::uint64_t, 256> table{};
    for (std::size_t byte = 0; byte < table.size(); ++byte) {
        for (std::uint64_t bit = 8; bit-- > 0;) {
            if ((byte >> bit & 1) != 0) table[byte] = table[byte] << 8 | bit;
        }
    }
    return table;
}();

// Each kind of processor has these four steps:
//
// - `append_bits` lists the set bits of a byte, plus `base`. It always writes eight entries, and so needs no branch.
// - `nonzero_bytes` gives a bit for each of 64 bytes, and `nonzero_bytes_of` for each of a word's.
// - `pack_chunks` packs some chunks of 64 bytes, and returns whether all are 0 or 1.
#ifdef LIBMATCHING_AVX2

LIBMATCHING_AVX2 inline std::uint32_t* append_bits(std::uint32_t byte, std::uint32_t base, std::uint32_t* out) {
    const __m256i bits = _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(&kBitsOfByte[byte])));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out),
                        _mm256_add_epi32(bits, _mm256_set1_epi32(static_cast<int>(base))));
    return out + _mm_popcnt_u32(byte);
}

LIBMATCHING_AVX2 inline std::uint64_t nonzero_bytes(const std::uint8_t* bytes) {
    std::uint64_t zero = 0;
    for (const unsigned half : {0U, 32U}) {
        const __m256i chunk = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes + half));
        const auto bits =
            static_cast<std::uint32_t>(_mm256_movemask_epi8(_mm256_cmpeq_epi8(chunk, _mm256_setzero_si256())));
        zero |= std::uint64_t{bits} << half;
    }
    return ~zero;
}

LIBMATCHING_AVX2 inline std::uint32_t nonzero_bytes_of(std::uint64_t word) {
    const __m128i bytes = _mm_cvtsi64_si128(static_cast<std::int64_t>(word));
    return ~static_cast<std::uint32_t>(_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_setzero_si128()))) & 0xFF;
}

LIBMATCHING_AVX2 bool pack_chunks(const std::uint8_t* bytes, std::size_t num_chunks, std::uint8_t* packed) {
    __m256i seen = _mm256_setzero_si256();
    for (std::size_t at = 0; at < 64 * num_chunks; at += 32) {
        const __m256i half = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes + at));
        seen = _mm256_or_si256(seen, half);
        const int bits = _mm256_movemask_epi8(_mm256_slli_epi16(half, 7));
        std::memcpy(packed + at / 8, &bits, sizeof bits);
    }
    return _mm256_testc_si256(_mm256_set1_epi8(1), seen) != 0;
}

#else

constexpr std::uint64_t kOwnBitOfEachByte = 0x8040201008040201;

inline std::uint32_t* append_bits(std::uint32_t byte, std::uint32_t base, std::uint32_t* out) {
    const uint16x8_t bits = vmovl_u8(vcreate_u8(kBitsOfByte[byte]));
    vst1q_u32(out, vaddw_u16(vdupq_n_u32(base), vget_low_u16(bits)));
    vst1q_u32(out + 4, vaddw_high_u16(vdupq_n_u32(base), bits));
    return out + __builtin_popcount(byte);
}

inline std::uint64_t nonzero_bytes(const std::uint8_t* bytes) {
    // Each byte that is not zero becomes its own bit, and three rounds of adding neighbours gather them.
    const auto marks = [&](std::size_t at) {
        const uint8x16_t quarter = vld1q_u8(bytes + at);
        return vandq_u8(vtstq_u8(quarter, quarter), vreinterpretq_u8_u64(vdupq_n_u64(kOwnBitOfEachByte)));
    };
    const uint8x16_t fours = vpaddq_u8(vpaddq_u8(marks(0), marks(16)), vpaddq_u8(marks(32), marks(48)));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)), 0);
}

inline std::uint32_t nonzero_bytes_of(std::uint64_t word) {
    return vaddv_u8(vand_u8(vtst_u8(vcreate_u8(word), vcreate_u8(word)), vcreate_u8(kOwnBitOfEachByte)));
}

bool pack_chunks(const std::uint8_t* bytes, std::size_t num_chunks, std::uint8_t* packed) {
    uint8x16_t seen = vdupq_n_u8(0);
    for (std::size_t at = 0; at < 64 * num_chunks; at += 64) {
        for (const std::size_t quarter : {0, 16, 32, 48}) seen = vorrq_u8(seen, vld1q_u8(bytes + at + quarter));
        const std::uint64_t bits = nonzero_bytes(bytes + at);
        std::memcpy(packed + at / 8, &bits, sizeof bits);
    }
    return vmaxvq_u8(seen) <= 1;
}

#endif

/// Works down from groups of eight bytes that are not all zero, to such bytes, to bits. Each level is one
/// flat loop over a list, since a loop over the bits of each word would be mispredicted once a word.
LIBMATCHING_VECTORS std::size_t find_with_vectors(const std::uint8_t* bytes, std::size_t num_bytes,
                                                  std::uint32_t* positions) {
    constexpr std::size_t kStretch = 2048;
    std::array<std::uint8_t, kStretch / 8> nonzero;
    std::array<std::uint32_t, kStretch / 8 + 8> groups;
    std::array<std::uint32_t, kStretch + 8> places;
    std::uint32_t* out = positions;
    std::size_t first = 0;
    while (num_bytes - first >= 64) {
        const std::size_t size = std::min(kStretch, (num_bytes - first) / 64 * 64);
        std::uint32_t* group_end = groups.data();
        for (std::uint32_t at = 0; at < size; at += 64) {
            const std::uint64_t set = nonzero_bytes(bytes + first + at);
            std::memcpy(&nonzero[at / 8], &set, sizeof set);
            group_end = append_bits(nonzero_bytes_of(set), at / 8, group_end);
        }
        std::uint32_t* place_end = places.data();
        for (const std::uint32_t* group = groups.data(); group != group_end; ++group) {
            place_end = append_bits(nonzero[*group], static_cast<std::uint32_t>(first) + 8 * *group, place_end);
        }
        for (const std::uint32_t* place = places.data(); place != place_end; ++place)
            out = append_bits(bytes[*place], 8 * *place, out);
        first += size;
    }
    return static_cast<std::size_t>(out - positions) + find_from(first, bytes, num_bytes, out);
}

bool pack_with_vectors(const std::uint8_t* bytes, std::size_t num_bytes, std::uint8_t* packed) {
    const std::size_t done = num_bytes / 64 * 64;
    return pack_chunks(bytes, done / 64, packed) && pack_portably(bytes + done, num_bytes - done, packed + done / 8);
}

#endif

}  // namespace

BitScanner BitScanner::portable() {
    return {find_portably, pack_portably};
}

BitScanner BitScanner::best() {
#ifdef LIBMATCHING_AVX2
    if (!has_avx2()) return portable();
#endif
#ifdef LIBMATCHING_VECTORS
    return {find_with_vectors, pack_with_vectors};
#else
    return portable();
#endif
}

}  // namespace libmatching::detail
