#include "model/text/usual_error_reader.h"

#include <charconv>
#include <cstring>
#include <locale>
#include <sstream>

namespace libmatching::detail {
namespace {

constexpr std::string_view kStart = "error(";
constexpr std::size_t kMostPieces = 8;
constexpr std::ptrdiff_t kMostDigits = 7;
static_assert(kMaxNodes >= 10'000'000 && kMaxFaultIds >= 10'000'000, "no id of so few digits is past a limit");

struct Piece {
    std::array<NodeId, 2> detectors;
    std::size_t num_detectors;
    FaultId observable;
    std::size_t num_observables;
};

/// Moves past a space, this letter and a short number, if they come next.
inline bool read_target(const char*& next, char letter, std::uint32_t& id) {
    if (next[0] != ' ' || next[1] != letter) return false;
    const char* const first = next + 2;
    const char* end = first;
    for (id = 0; static_cast<unsigned>(*end - '0') < 10; ++end) id = 10 * id + static_cast<std::uint32_t>(*end - '0');
    if (end == first || end - first > kMostDigits) return false;
    next = end;
    return true;
}

inline bool read_piece(const char*& next, Piece& piece) {
    if (!read_target(next, 'D', piece.detectors[0])) return false;
    piece.num_detectors = read_target(next, 'D', piece.detectors[1]) ? 2 : 1;
    piece.num_observables = read_target(next, 'L', piece.observable) ? 1 : 0;
    return piece.num_detectors == 1 || piece.detectors[0] != piece.detectors[1];
}

}  // namespace

bool parse_double(std::string_view text, double& value) {
    if (text.size() > 1 && text[0] == '+' && text[1] != '-') text.remove_prefix(1);
#ifdef __cpp_lib_to_chars
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc::result_out_of_range) return error == std::errc() && end == text.data() + text.size();
#endif
    std::istringstream stream{std::string(text)};
    stream.imbue(std::locale::classic());
    return stream >> value && stream.eof();
}

const double* UsualErrorReader::probability_of(std::string_view text) {
    std::uint64_t last = 0;
    if (text.size() >= sizeof last) std::memcpy(&last, text.data() + text.size() - sizeof last, sizeof last);
    Number& number = recent_[last * 0x9E3779B97F4A7C15 >> 56];
    if (number.text == text) return &number.value;
    double value = 0;
    if (!parse_double(text, value) || !(value >= 0 && value <= 1)) return nullptr;
    number = {text, value};
    return &number.value;
}

bool UsualErrorReader::read(std::size_t& at, ModelProgram& program, Extent& block) {
    if (at >= lines_.size() || lines_.substr(at, kStart.size()) != kStart || !program.new_tags.empty()) return false;
    const std::size_t first = at + kStart.size();
    const std::size_t end = lines_.find(')', first);
    if (end == std::string_view::npos || lines_[first] < '0' || lines_[first] > '9') return false;
    const double* const probability = probability_of(lines_.substr(first, end - first));
    if (probability == nullptr) return false;

    std::array<Piece, kMostPieces> pieces;
    std::size_t count = 0;
    const char* next = &lines_[end + 1];
    for (;; next += 2) {
        if (count == kMostPieces || !read_piece(next, pieces[count])) return false;
        ++count;
        if (next[0] != ' ' || next[1] != '^') break;
    }
    if (*next != '\n') return false;

    const auto first_piece = static_cast<std::uint32_t>(program.detectors.size());
    for (const Piece& piece : Span(pieces.data(), count)) {
        const Span<const NodeId> detectors(piece.detectors.data(), piece.num_detectors);
        for (const NodeId id : detectors) block.add_detector(id);
        program.detectors.push_back(detectors);
        program.observables.push_back({&piece.observable, piece.num_observables});
        block.size += piece.num_observables;
        if (piece.num_observables > 0)
            program.num_observables = std::max(program.num_observables, std::size_t{piece.observable} + 1);
    }
    program.instructions.push_back(
        {ModelProgram::Kind::kError, first_piece, static_cast<std::uint32_t>(first_piece + count), 0});
    program.arguments.push_back({probability, 1});
    block.size += 2;
    at = static_cast<std::size_t>(next - lines_.data());
    return true;
}

}  // namespace libmatching::detail
