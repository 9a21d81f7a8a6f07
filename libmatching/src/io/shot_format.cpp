#include "io/shot_format.h"

#include <array>

#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching {

using namespace detail;

namespace {

void append_run_lengths(const std::uint8_t* row, std::size_t num_bits, std::string& out) {
    unsigned run = 0;
    for (std::size_t i = 0; i <= num_bits; ++i) {
        const bool set = i == num_bits || get_bit(row, i);
        if (set || ++run == 255) out += static_cast<char>(std::exchange(run, 0));
    }
}

void append_line(ShotFormat format, const std::uint8_t* row, std::size_t num_bits, std::string& out) {
    if (format == ShotFormat::kDets) out += "shot";
    const char* separator = format == ShotFormat::kDets ? " L" : "";
    for (std::size_t i = 0; i < num_bits; ++i) {
        if (format == ShotFormat::k01) {
            out += get_bit(row, i) ? '1' : '0';
        } else if (get_bit(row, i)) {
            out.append(separator).append(std::to_string(i));
            if (format == ShotFormat::kHits) separator = ",";
        }
    }
    out += '\n';
}

std::string transposed(const std::uint8_t* rows, std::size_t num_shots, std::size_t num_bits) {
    if (num_shots % kShotsPerGroup != 0) {
        throw InvalidInput(
            message("ptb64 holds shots in groups of 64, and ", num_shots % kShotsPerGroup, " are left over"));
    }
    std::string out(num_shots / 8 * num_bits, '\0');
    for (std::size_t shot = 0; shot < num_shots; ++shot) {
        for (std::size_t i = 0; i < num_bits; ++i) {
            if (!get_bit(rows + shot * bytes_for(num_bits), i)) continue;
            flip_bit(reinterpret_cast<std::uint8_t*>(out.data()),
                     (shot / kShotsPerGroup * num_bits + i) * kShotsPerGroup + shot % kShotsPerGroup);
        }
    }
    return out;
}

}  // namespace

ShotFormat shot_format_named(std::string_view name) {
    constexpr std::array<std::string_view, 6> kNames = {"01", "b8", "r8", "ptb64", "hits", "dets"};
    for (std::size_t i = 0; i < kNames.size(); ++i) {
        if (name == kNames[i]) return static_cast<ShotFormat>(i);
    }
    throw InvalidInput(message("unknown shot format '", name, "'; use 01, b8, r8, ptb64, hits or dets"));
}

std::string format_predictions(ShotFormat format, const std::uint8_t* rows, std::size_t num_shots,
                               std::size_t num_bits) {
    check_enum(format, ShotFormat::kDets, "ShotFormat");
    const std::size_t row_bytes = bytes_for(num_bits);
    if (format == ShotFormat::kB8) return {rows, rows + num_shots * row_bytes};
    if (format == ShotFormat::kPtb64) return transposed(rows, num_shots, num_bits);
    std::string out;
    for (std::size_t shot = 0; shot < num_shots; ++shot) {
        if (format == ShotFormat::kR8) {
            append_run_lengths(rows + shot * row_bytes, num_bits, out);
        } else {
            append_line(format, rows + shot * row_bytes, num_bits, out);
        }
    }
    return out;
}

}  // namespace libmatching
