// Error models from and to Stim's text.
#include <array>
#include <filesystem>
#include <fstream>
#include <limits>
#include <locale>

#include "libmatching/shot_files.h"
#include "model/errors/model_impl.h"
#include "model/text/model_parser.h"
#include "util/message.h"

namespace libmatching {
namespace {

/// Writes the fewer of 15 and 17 digits that reads back as the same number.
class NumberWriter {
  public:
    NumberWriter() { stream_.imbue(std::locale::classic()); }

    std::string operator()(double value) {
        for (const int digits : {15, std::numeric_limits<double>::max_digits10}) {
            stream_.clear();
            stream_.str("");
            stream_.precision(digits);
            double read_back = 0;
            if (stream_ << value && stream_ >> read_back && read_back == value) break;
        }
        return stream_.str();
    }

  private:
    std::stringstream stream_;
};

void append_targets(Span<const Symptom> pieces, std::string& text) {
    const char* separator = "";
    for (const Symptom& piece : pieces) {
        if (piece.detectors.empty() && piece.observables.empty()) continue;
        text += std::exchange(separator, " ^");
        for (const NodeId id : piece.detectors) text.append(" D").append(std::to_string(id));
        for (const FaultId id : piece.observables) text.append(" L").append(std::to_string(id));
    }
}

}  // namespace

ErrorModel ErrorModel::parse(std::string_view text) {
    detail::check_model_size(text.size());
    const bool is_plain = text.empty() || (text[0] > 0 && text[0] <= '~' && text.find('\r') == std::string_view::npos);
    detail::ModelProgram program = is_plain ? detail::parse_model(text) : detail::parse_model(plain_text(text));
    return ErrorModel(Impl{std::make_shared<const detail::ModelProgram>(std::move(program))});
}

ErrorModel ErrorModel::read(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    std::string text;
    try {
        std::error_code no_size;
        if (const std::uintmax_t size = std::filesystem::file_size(path, no_size); !no_size) {
            detail::check_model_size(size);
            text.reserve(static_cast<std::size_t>(size));
        }
        std::array<char, 1 << 14> buffer{};
        while (file.read(buffer.data(), buffer.size()).gcount() > 0) {
            detail::check_model_size(text.size() + static_cast<std::size_t>(file.gcount()));
            text.append(buffer.data(), static_cast<std::size_t>(file.gcount()));
        }
        if (file.eof()) return parse(text);
    } catch (const InvalidInput& error) {
        throw InvalidInput(detail::message(path, ": ", error.what()));
    }
    throw InvalidInput(detail::message("cannot read '", path, "'"));
}

std::string ErrorModel::to_text() const {
    std::string text;
    NumberWriter number;
    for_each_error([&](double probability, Span<const Symptom> pieces) {
        text += "error(" + number(probability) + ")";
        append_targets(pieces, text);
        text += '\n';
    });
    for (const auto& [id, point] : detector_coordinates()) {
        for (std::size_t i = 0; i < point.size(); ++i) text += (i == 0 ? "detector(" : ", ") + number(point[i]);
        text += ") D" + std::to_string(id) + '\n';
    }
    if (num_detectors() > 0) text += "detector D" + std::to_string(num_detectors() - 1) + '\n';
    if (num_observables() > 0) text += "logical_observable L" + std::to_string(num_observables() - 1) + '\n';
    return text;
}

}  // namespace libmatching
