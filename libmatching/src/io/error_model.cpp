#include "libmatching/error_model.h"

#include <array>
#include <fstream>

#include "io/model_parser.h"
#include "libmatching/shot_files.h"
#include "util/message.h"

namespace libmatching {

using detail::ModelProgram;
using Kind = ModelProgram::Kind;

struct ErrorModel::Impl : ModelProgram {};

namespace {

/// Runs instructions `first` to `end`, calling `visit(index, shift)` for all but `repeat`.
template <class Visit>
void unroll(const ModelProgram& program, std::size_t first, std::size_t end, std::uint64_t& shift, Visit& visit) {
    for (std::size_t index = first; index < end;) {
        const ModelProgram::Instruction& instruction = program.instructions[index];
        if (instruction.kind == Kind::kRepeat) {
            for (std::uint64_t i = 0; i < instruction.amount; ++i)
                unroll(program, index + 1, instruction.end, shift, visit);
            index = instruction.end;
            continue;
        }
        if (instruction.kind == Kind::kShift) shift += instruction.amount;
        visit(index++, static_cast<NodeId>(shift));
    }
}

template <class Visit>
void unroll(const ModelProgram& program, Visit visit) {
    std::uint64_t shift = 0;
    unroll(program, 0, program.instructions.size(), shift, visit);
}

}  // namespace

ErrorModel ErrorModel::parse(std::string_view text) {
    return ErrorModel(std::make_shared<const Impl>(Impl{detail::parse_model(plain_text(text))}));
}

ErrorModel ErrorModel::read(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    std::string text;
    std::array<char, 1 << 14> buffer{};
    while (file.read(buffer.data(), buffer.size()).gcount() > 0) {
        text.append(buffer.data(), static_cast<std::size_t>(file.gcount()));
    }
    if (!file.eof()) throw InvalidInput(detail::message("cannot read '", path, "'"));
    try {
        return parse(text);
    } catch (const InvalidInput& error) {
        throw InvalidInput(detail::message(path, ": ", error.what()));
    }
}

std::size_t ErrorModel::num_detectors() const {
    return impl_->num_detectors;
}

std::size_t ErrorModel::num_observables() const {
    return impl_->num_observables;
}

void ErrorModel::for_each_error(const std::function<void(double, Span<const Symptom>)>& visit) const {
    const ModelProgram& program = *impl_;
    std::vector<Symptom> pieces;
    unroll(program, [&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& error = program.instructions[index];
        if (error.kind != Kind::kError) return;
        const std::size_t count = error.end - error.first_piece;
        if (pieces.size() < count) pieces.resize(count);
        for (std::size_t i = 0; i < count; ++i) {
            const Span<const FaultId> observables = program.observables[error.first_piece + i];
            pieces[i].observables.assign(observables.begin(), observables.end());
            pieces[i].detectors.clear();
            for (const NodeId id : program.detectors[error.first_piece + i]) pieces[i].detectors.push_back(id + shift);
        }
        visit(program.arguments[index][0], {pieces.data(), count});
    });
}

std::map<NodeId, std::vector<double>> ErrorModel::detector_coordinates() const {
    const ModelProgram& program = *impl_;
    std::map<NodeId, std::vector<double>> coordinates;
    std::vector<double> origin;
    unroll(program, [&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& instruction = program.instructions[index];
        const Span<const double> arguments = program.arguments[index];
        if (instruction.kind == Kind::kError || arguments.empty()) return;
        if (origin.size() < arguments.size()) origin.resize(arguments.size());
        std::vector<double> point(arguments.size());
        for (std::size_t i = 0; i < point.size(); ++i) point[i] = origin[i] + arguments[i];
        if (instruction.kind == Kind::kShift) {
            std::copy(point.begin(), point.end(), origin.begin());
            return;
        }
        for (const NodeId id : program.detectors[instruction.first_piece]) coordinates.try_emplace(id + shift, point);
    });
    return coordinates;
}

}  // namespace libmatching
