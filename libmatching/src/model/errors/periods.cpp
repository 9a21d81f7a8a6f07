#include "model/errors/periods.h"

#include "model/errors/model_internals.h"
#include "util/message.h"

namespace libmatching::detail {

using Kind = ModelProgram::Kind;

Extent extent_of(const ModelProgram& program, std::size_t first, std::size_t end) {
    Extent extent;
    for (std::size_t index = first; index < end;) {
        const ModelProgram::Instruction& each = program.instructions[index];
        extent.size += 1 + program.arguments[index++].size();
        if (each.kind == Kind::kRepeat) {
            extent.append(extent_of(program, index, each.end), each.amount);
            index = each.end;
        } else if (each.kind == Kind::kShift) {
            extent.shift = Extent::sum(extent.shift, each.amount);
        } else {
            for (std::uint32_t piece = each.first_piece; piece < each.end; ++piece) {
                for (const NodeId id : program.detectors[piece]) {
                    extent.add_detector(id);
                    if (each.kind == Kind::kError)
                        extent.first_flipped = std::min(extent.first_flipped, extent.shift + id);
                }
                extent.size += program.observables[piece].size();
            }
        }
    }
    return extent;
}

std::size_t count_blocks(const ModelProgram& program, std::size_t first, std::size_t end) {
    std::size_t count = 0;
    for (std::size_t index = first; index < end; ++index) count += program.instructions[index].kind == Kind::kRepeat;
    return count;
}

std::optional<std::size_t> longest_block(const ModelProgram& program, std::size_t first, std::size_t end) {
    std::size_t longest = 0;
    std::uint64_t most = 0;
    for (std::size_t index = first; index < end;) {
        const ModelProgram::Instruction& each = program.instructions[index++];
        if (each.kind != Kind::kRepeat) continue;
        const Extent body = extent_of(program, index, each.end);
        const std::uint64_t shift = body.num_detectors == 0 ? 0 : Extent::product(body.shift, each.amount);
        if (each.amount > 1 && shift > most) std::tie(longest, most) = std::pair(index - 1, shift);
        index = each.end;
    }
    return most == 0 || most == Extent::kHuge ? std::nullopt : std::optional(longest);
}

ErrorModel model_of_part(ModelProgram part) {
    const Extent extent = extent_of(part, 0, part.instructions.size());
    if (extent.size > kMaxUnrolledSize || std::max(extent.num_detectors, extent.shift) > kMaxNodes) {
        throw InvalidInput(
            message("the model cannot be taken a part at a time: the few periods that are needed of its "
                    "repeat blocks, with what comes before and after, are past the limit of ",
                    kMaxNodes, " detectors or ", kMaxUnrolledSize, " instructions and targets"));
    }
    part.num_detectors = static_cast<std::size_t>(extent.num_detectors);
    part.why_not_unrolled.clear();
    return ModelInternals::of_program(std::move(part));
}

Periods::Periods(const ModelProgram& program, std::size_t repeat) : repeat_(repeat) {
    count_ = program.instructions[repeat].amount;
    head_ = extent_of(program, 0, repeat);
    body_ = extent_of_body(program, repeat);
    tail_ = extent_of(program, program.instructions[repeat].end, program.instructions.size());
    // With fewer repeats, the head would reach past them. With none, what the body declares could be missing.
    const std::uint64_t reach = head_.shift + body_.num_detectors;
    if (head_.num_detectors > reach) fewest_ = 1 + (head_.num_detectors - reach + period() - 1) / period();
    if (fewest_ == 0 && (head_.num_detectors + period() > reach || num_detectors(0) + period() != num_detectors(1))) {
        fewest_ = 1;
    }
}

std::optional<Periods> Periods::of(const ErrorModel& model) {
    const ModelProgram& program = ModelInternals::program(model);
    const std::optional<std::size_t> longest = longest_block(program, 0, program.instructions.size());
    if (!longest || !model.postselected_detectors().empty()) return std::nullopt;
    const Periods periods(program, *longest);
    return periods.fewest_ <= periods.count_ ? std::optional(periods) : std::nullopt;
}

}  // namespace libmatching::detail
