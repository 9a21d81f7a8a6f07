#pragma once

#include <string>
#include <string_view>

namespace libmatching::detail {

/// Turns text as editors and shells save it into UTF-8: drops a byte-order mark, and converts UTF-16.
class TextDecoder {
  public:
    /// Appends the next part of the text to `out`. An empty part marks the end.
    void decode(std::string_view part, std::string& out);

  private:
    enum class Encoding : unsigned char { kUndecided, kBytes, kUtf16Little, kUtf16Big };

    void detect_encoding();
    void convert_held_utf16(std::string& out);

    Encoding encoding_ = Encoding::kUndecided;
    std::string held_;  ///< Bytes that cannot be decoded until more arrive.
};

}  // namespace libmatching::detail
