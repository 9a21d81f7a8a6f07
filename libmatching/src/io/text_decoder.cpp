#include "io/text_decoder.h"

#include <cstdint>

#include "libmatching/shot_files.h"

namespace libmatching::detail {
namespace {

constexpr std::uint32_t kReplacement = 0xFFFD;

void append_utf8(std::uint32_t code, std::string& out) {
    const int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    const std::uint32_t lead = extra == 0 ? 0 : 0xFF80U >> extra & 0xFF;
    out += static_cast<char>(lead | code >> (6 * extra));
    for (int i = extra - 1; i >= 0; --i) out += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
}

}  // namespace

void TextDecoder::convert_held_utf16(std::string& out) {
    const std::size_t low = encoding_ == Encoding::kUtf16Little ? 0 : 1;
    const auto byte = [&](std::size_t at) -> std::uint32_t { return static_cast<unsigned char>(held_[at]); };
    const auto unit = [&](std::size_t at) { return byte(at + low) | byte(at + 1 - low) << 8; };
    std::size_t used = 0;
    for (; used + 2 <= held_.size(); used += 2) {
        std::uint32_t code = unit(used);
        if ((code & 0xFC00) == 0xD800) {  // The first of a surrogate pair.
            if (used + 4 > held_.size()) break;
            if ((unit(used + 2) & 0xFC00) == 0xDC00)
                code = 0x10000 + ((code & 0x3FF) << 10 | (unit(used += 2) & 0x3FF));
        }
        append_utf8(code >= 0xD800 && code < 0xE000 ? kReplacement : code, out);
    }
    held_.erase(0, used);
}

void TextDecoder::detect_encoding() {
    const auto drop = [&](std::string_view mark) {
        if (held_.compare(0, mark.size(), mark) != 0) return false;
        held_.erase(0, mark.size());
        return true;
    };
    if (drop("\xFF\xFE")) {
        encoding_ = Encoding::kUtf16Little;
    } else if (drop("\xFE\xFF")) {
        encoding_ = Encoding::kUtf16Big;
    } else {
        drop("\xEF\xBB\xBF");
        encoding_ = Encoding::kBytes;
    }
}

void TextDecoder::decode(std::string_view part, std::string& out) {
    if (encoding_ == Encoding::kBytes) {
        out += part;
        return;
    }
    held_ += part;
    if (encoding_ == Encoding::kUndecided) {
        const bool may_start_a_mark = !held_.empty() && static_cast<unsigned char>(held_[0]) >= 0xEF;
        if (may_start_a_mark && held_.size() < 3 && !part.empty()) return;
        detect_encoding();
    }
    if (encoding_ == Encoding::kBytes) {
        out += held_;
        held_.clear();
        return;
    }
    convert_held_utf16(out);
    if (part.empty() && !held_.empty()) {
        append_utf8(kReplacement, out);
        held_.clear();
    }
}

}  // namespace libmatching::detail

std::string libmatching::plain_text(std::string_view bytes) {
    detail::TextDecoder decoder;
    std::string text;
    decoder.decode(bytes, text);
    decoder.decode({}, text);
    std::size_t kept = text.find('\r');
    if (kept == std::string::npos) return text;
    for (std::size_t at = kept; at < text.size(); ++at) {
        if (text[at] != '\r' || text[at + 1] != '\n') text[kept++] = text[at] == '\r' ? '\n' : text[at];
    }
    text.resize(kept);
    return text;
}
