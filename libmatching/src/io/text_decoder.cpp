#include "io/text_decoder.h"

namespace libmatching::detail {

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
        if (held_.size() < 3 && !part.empty()) return;
        detect_encoding();
    }
    if (encoding_ == Encoding::kBytes) {
        out += held_;
        held_.clear();
        return;
    }
    const std::size_t low = encoding_ == Encoding::kUtf16Little ? 0 : 1;
    std::size_t used = 0;
    for (; used + 2 <= held_.size(); used += 2) out += held_[used + 1 - low] == 0 ? held_[used + low] : '?';
    held_.erase(0, used);
    if (part.empty() && !held_.empty()) {
        out += '?';
        held_.clear();
    }
}

}  // namespace libmatching::detail
