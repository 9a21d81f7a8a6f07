#include <algorithm>
#include <cstring>
#include <utility>

#include "io/shot_parser.h"
#include "util/message.h"
#include "util/packed_bits.h"

namespace libmatching {

using namespace detail;

namespace {

constexpr const char* kAppendedHint = " (if the shots list their observables, give --in_includes_appended_observables)";

bool is_text(ShotFormat format) {
    return format == ShotFormat::k01 || format == ShotFormat::kHits || format == ShotFormat::kDets;
}

bool is_digit(int c) {
    return c >= '0' && c <= '9';
}

std::string describe(int c) {
    if (c < 0) return "the end of the file";
    if (c == '\n' || c == '\r') return "the end of the line";
    return c >= ' ' && c <= '~' ? message("'", static_cast<char>(c), "'") : message("byte ", c);
}

/// Whether the start of a file is in a text format. Binary shots would have to be very dense to pass for one.
bool looks_like_text(std::string_view start) {
    std::string text;
    TextDecoder().decode(start.substr(0, 1 << 16), text);
    return text.size() >= 8 && text.find_first_not_of("0123456789,shotDL \t\r\n") == std::string::npos &&
           text.find_first_of("0123456789s") != std::string::npos && text.find('\n') != std::string::npos;
}

/// Packs eight characters into each byte, up to the first eight that are not all '0' or '1'. Returns how many bytes.
std::size_t pack_digits(const char* digits, std::size_t num_bytes, std::uint8_t* packed) {
    for (std::size_t i = 0; i < num_bytes; ++i) {
        std::uint64_t word = 0;
        std::memcpy(&word, digits + 8 * i, sizeof word);
        word ^= kLowBitOfEachByte * '0';
        if ((word & ~kLowBitOfEachByte) != 0) return i;
        packed[i] = gather_low_bits(word);
    }
    return num_bytes;
}

}  // namespace

ShotReader::Parser::Parser(Source source, ShotFormat format, std::size_t num_detectors, std::size_t num_observables)
    : source_(std::move(source)),
      format_(format),
      num_detectors_(num_detectors),
      num_bits_(num_detectors + num_observables) {
    check_enum(format, ShotFormat::kDets, "ShotFormat");
}

std::size_t ShotReader::Parser::read(std::size_t max_shots, std::uint8_t* detectors, std::uint8_t* observables) {
    const std::size_t detector_bytes = bytes_for(num_detectors_);
    const std::size_t observable_bytes = bytes_for(num_observables());
    row_.resize(bytes_for(num_bits_));
    may_wait_ = true;
    std::size_t count = 0;
    for (; count < max_shots && (count == 0 ? read_shot() : read_shot_if_buffered()); ++count, ++shot_) {
        std::fill_n(observables + count * observable_bytes, observable_bytes, 0);
        for (std::size_t i = num_detectors_; i < num_bits_; ++i) {
            if (!get_bit(row_.data(), i)) continue;
            flip_bit(row_.data(), i);
            flip_bit(observables + count * observable_bytes, i - num_detectors_);
        }
        std::copy_n(row_.data(), detector_bytes, detectors + count * detector_bytes);
    }
    return count;
}

bool ShotReader::Parser::read_shot_if_buffered() {
    may_wait_ = false;
    const std::size_t start = at_;
    try {
        return read_shot();
    } catch (const Starved&) {
        at_ = start;
        return false;
    }
}

bool ShotReader::Parser::read_shot() {
    // In `hits`, and in `01` with no bits, an empty line is a shot.
    if (format_ == ShotFormat::kDets || (format_ == ShotFormat::k01 && num_bits_ > 0)) skip_empty_lines();
    const bool within_group = format_ == ShotFormat::kPtb64 && shot_ % kShotsPerGroup != 0;
    if (!within_group && peek() == kEnd) return false;
    if (num_bits_ == 0 && (format_ == ShotFormat::kB8 || format_ == ShotFormat::kPtb64)) fail("the file is not empty");
    std::fill(row_.begin(), row_.end(), 0);
    switch (format_) {
        case ShotFormat::k01:
            read_01();
            break;
        case ShotFormat::kB8:
            read_b8();
            break;
        case ShotFormat::kR8:
            read_r8();
            break;
        case ShotFormat::kPtb64:
            read_ptb64();
            break;
        case ShotFormat::kHits:
            read_hits();
            break;
        case ShotFormat::kDets:
            read_dets();
            break;
    }
    return true;
}

/// Packs up to `most` digits into bytes of zero, and returns how many.
std::size_t ShotReader::Parser::read_digits(std::uint8_t* bytes, std::size_t most) {
    for (std::size_t i = 0; i < most; ++i) {
        if (i % 8 == 0) {
            const std::size_t num_bytes =
                pack_digits(buffer_.data() + at_, std::min(most - i, buffer_.size() - at_) / 8, &bytes[i / 8]);
            at_ += 8 * num_bytes;
            i += 8 * num_bytes;
            if (i == most) break;
        }
        if (accept('1')) {
            flip_bit(bytes, i);
        } else if (!accept('0')) {
            return i;
        }
    }
    return most;
}

void ShotReader::Parser::read_01() {
    skip_blanks();
    const std::size_t count = read_digits(row_.data(), num_bits_);
    if (count < num_bits_) fail_at_digit(count);
    end_line();
}

void ShotReader::Parser::fail_at_digit(std::size_t count) {
    fail(message("found ", describe(peek()), " after ", count, " bits"));
}

void ShotReader::Parser::read_b8() {
    read_bytes(row_.data(), row_.size());
    if (num_bits_ % 8 != 0 && row_.back() >> (num_bits_ % 8) != 0) fail("a padding bit is set");
}

void ShotReader::Parser::read_r8() {
    for (std::size_t position = 0;;) {
        const int run = peek();
        if (run == kEnd) fail(message("the file ends after ", position, " bits"));
        ++at_;
        position += static_cast<std::size_t>(run);
        if (position > num_bits_) fail(message("its runs add up to ", position, " bits"));
        if (run == 255) continue;
        if (position == num_bits_) return;
        flip_bit(row_.data(), position++);
    }
}

void ShotReader::Parser::read_ptb64() {
    if (shot_ % kShotsPerGroup == 0) {
        group_.resize(num_bits_ * kShotsPerGroup / 8);
        read_bytes(group_.data(), group_.size());
    }
    for (std::size_t i = 0; i < num_bits_; ++i) {
        if (get_bit(group_.data(), i * kShotsPerGroup + shot_ % kShotsPerGroup)) flip_bit(row_.data(), i);
    }
}

void ShotReader::Parser::read_hits() {
    skip_blanks();
    if (is_digit(peek())) {
        do {
            skip_blanks();
            flip_bit(row_.data(), number(num_bits_));
            skip_blanks();
        } while (accept(','));
    }
    end_line();
}

void ShotReader::Parser::read_dets() {
    for (const char c : std::string_view("shot")) {
        if (!accept(c)) fail(message("found ", describe(peek()), " where the line should start with 'shot'"));
    }
    while (skip_blanks() && (peek() == 'D' || peek() == 'L')) {
        const bool is_detector = buffer_[at_++] == 'D';
        const std::size_t index =
            is_detector ? number(num_detectors_, "D") : num_detectors_ + number(num_observables(), "L");
        if (!get_bit(row_.data(), index)) flip_bit(row_.data(), index);
    }
    end_line();
}

bool ShotReader::Parser::refill() {
    if (!may_wait_ && !ended_) throw Starved();
    buffer_.clear();
    at_ = 0;
    while (buffer_.empty() && !ended_) {
        std::string part = source_();
        ended_ = part.empty();
        if (is_text(format_)) {
            text_.decode(part, buffer_);
        } else {
            if (!std::exchange(started_, true) && looks_like_text(part))
                fail("the file is text, but the format is binary");
            buffer_ = std::move(part);
        }
    }
    return !buffer_.empty();
}

bool ShotReader::Parser::accept(char c) {
    if (peek() != c) return false;
    ++at_;
    return true;
}

bool ShotReader::Parser::skip_blanks() {
    bool any = false;
    while (accept(' ') || accept('\t')) any = true;
    return any;
}

void ShotReader::Parser::skip_empty_lines() {
    while (skip_blanks() || accept('\r') || accept('\n')) {
    }
}

void ShotReader::Parser::end_line() {
    skip_blanks();
    if (accept('\r')) {
        accept('\n');
    } else if (peek() != kEnd && !accept('\n')) {
        const bool may_be_observable = format_ == ShotFormat::k01 && is_digit(peek()) && num_observables() == 0;
        fail(message("found ", describe(peek()), " where the line should end", may_be_observable ? kAppendedHint : ""));
    }
}

std::size_t ShotReader::Parser::number(std::size_t limit, const char* prefix) {
    if (!is_digit(peek())) fail(message("found ", describe(peek()), " where an index should be"));
    if (accept('0') && is_digit(peek())) fail("an index starts with 0, as a line of the 01 format would");
    std::size_t value = 0;
    while (is_digit(peek()) && value <= UINT32_MAX / 10)
        value = value * 10 + static_cast<std::size_t>(buffer_[at_++] - '0');
    if (value < limit) return value;
    const bool may_be_observable = *prefix != 'D' && num_observables() == 0;
    fail(message(*prefix == 0 ? "index " : prefix, value, is_digit(peek()) ? "..." : "", " is out of range",
                 may_be_observable ? kAppendedHint : ""));
}

void ShotReader::Parser::read_bytes(std::uint8_t* out, std::size_t count) {
    for (std::size_t done = 0; done < count;) {
        if (peek() == kEnd) fail(message("the file ends after ", done, " of ", count, " bytes"));
        const std::size_t size = std::min(count - done, buffer_.size() - at_);
        std::memcpy(out + done, &buffer_[at_], size);
        done += size;
        at_ += size;
    }
}

void ShotReader::Parser::fail(const std::string& what) const {
    throw InvalidInput(message("shot ", shot_, ": ", what, "; a shot should have ", num_bits_, " bits (",
                               num_detectors_, " detectors and ", num_observables(),
                               " observables); check the format and the model"));
}

ShotReader::ShotReader(Source source, ShotFormat format, std::size_t num_detectors, std::size_t num_observables)
    : parser_(std::make_unique<Parser>(std::move(source), format, num_detectors, num_observables)) {}
ShotReader::ShotReader(ShotReader&& other) noexcept = default;
ShotReader& ShotReader::operator=(ShotReader&& other) noexcept = default;
ShotReader::~ShotReader() = default;

std::size_t ShotReader::num_detectors() const {
    return parser_->num_detectors();
}

std::size_t ShotReader::num_observables() const {
    return parser_->num_observables();
}

std::size_t ShotReader::read(std::size_t max_shots, std::uint8_t* detectors, std::uint8_t* observables) {
    return parser_->read(max_shots, detectors, observables);
}

std::optional<ShotReader::Subgraph> ShotReader::read_part(Span<std::uint8_t> bytes) {
    return parser_->read_part(bytes);
}

}  // namespace libmatching
