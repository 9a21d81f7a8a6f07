// Reading a shot that is too long to hold.
#include <algorithm>

#include "io/shot_parser.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching {

std::optional<ShotReader::Subgraph> ShotReader::Parser::read_part(Span<std::uint8_t> bytes) {
    if ((format_ != ShotFormat::k01 && format_ != ShotFormat::kB8) || num_bits_ == 0 || bytes.empty()) {
        throw InvalidInput("a shot can be read in parts only from 01 or b8, if it has any bits, and into some bytes");
    }
    may_wait_ = true;
    if (num_read_ == 0 && format_ == ShotFormat::k01) skip_empty_lines();
    if (peek() == kEnd && num_read_ == 0) return std::nullopt;
    const Subgraph part = format_ == ShotFormat::k01 ? read_01_part(bytes) : read_b8_part(bytes);
    num_read_ = part.ends_shot ? 0 : num_read_ + part.num_detectors;
    shot_ += part.ends_shot;
    return part;
}

ShotReader::Subgraph ShotReader::Parser::read_01_part(Span<std::uint8_t> bytes) {
    if (num_read_ == 0) skip_blanks();
    const std::size_t buffered = std::max<std::size_t>(buffer_.size() - at_, 1);
    const std::size_t most = std::min({num_detectors_ - num_read_, 8 * bytes.size(), buffered});
    std::fill_n(bytes.data(), bytes_for(most), 0);
    const std::size_t count = read_digits(bytes.data(), most);
    if (count == most && num_read_ + count < num_detectors_) return {count, false};
    if (count < most && num_observables() > 0) fail_at_digit(num_read_ + count);
    for (std::size_t i = 0; i < num_observables(); ++i) {
        if (!accept('0') && !accept('1')) fail_at_digit(num_detectors_ + i);
    }
    end_line();
    return {count, true};
}

ShotReader::Subgraph ShotReader::Parser::read_b8_part(Span<std::uint8_t> bytes) {
    const auto next_byte = [&](std::size_t done) {
        if (peek() == kEnd) fail(detail::message("the file ends after ", done, " of ", bytes_for(num_bits_), " bytes"));
        return static_cast<std::uint8_t>(buffer_[at_++]);
    };
    if (const std::size_t whole = (num_detectors_ - num_read_) / 8; whole > 0) {
        bytes[0] = next_byte(num_read_ / 8);
        const std::size_t more = std::min({whole - 1, bytes.size() - 1, buffer_.size() - at_});
        read_bytes(bytes.data() + 1, more);
        return {8 * (1 + more), false};
    }
    // What is left is a few detectors, the observables and the padding.
    for (std::size_t done = num_read_ / 8; done < bytes_for(num_bits_); ++done) {
        const std::uint8_t byte = next_byte(done);
        if (done == num_read_ / 8) bytes[0] = byte & ((1U << num_detectors_ % 8) - 1);
        if (done == num_bits_ / 8 && byte >> num_bits_ % 8 != 0) fail("a padding bit is set");
    }
    return {num_detectors_ % 8, true};
}

}  // namespace libmatching
