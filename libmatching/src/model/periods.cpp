#include "model/periods.h"

#include "model/model_internals.h"
#include "util/message.h"

namespace libmatching::detail {
namespace {

using Kind = ModelProgram::Kind;

Extent measure(const ModelProgram& program, std::size_t first, std::size_t end) {
    Extent extent;
    for (std::size_t index = first; index < end;) {
        const ModelProgram::Instruction& each = program.instructions[index];
        extent.size += 1 + program.arguments[index++].size();
        if (each.kind == Kind::kRepeat) {
            extent.append(measure(program, index, each.end), each.amount);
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

}  // namespace

Periods::Periods(const ErrorModel& model, std::size_t repeat) : model_(model), repeat_(repeat) {
    const ModelProgram& program = ModelInternals::program(model);
    count_ = program.instructions[repeat].amount;
    head_ = measure(program, 0, repeat);
    body_ = measure(program, repeat + 1, program.instructions[repeat].end);
    tail_ = measure(program, program.instructions[repeat].end, program.instructions.size());
    // With fewer repeats, the head would reach past them. With none, what the body declares could be missing.
    const std::uint64_t reach = head_.shift + body_.num_detectors;
    if (head_.num_detectors > reach) fewest_ = 1 + (head_.num_detectors - reach + period() - 1) / period();
    if (fewest_ == 0 && (head_.num_detectors + period() > reach || num_detectors(0) + period() != num_detectors(1))) {
        fewest_ = 1;
    }
}

std::optional<Periods> Periods::of(const ErrorModel& model) {
    const ModelProgram& program = ModelInternals::program(model);
    std::size_t longest = 0;
    std::uint64_t most = 0;
    for (std::size_t index = 0; index < program.instructions.size();) {
        const ModelProgram::Instruction& each = program.instructions[index++];
        if (each.kind != Kind::kRepeat) continue;
        const Extent body = measure(program, index, each.end);
        const std::uint64_t shift = body.num_detectors == 0 ? 0 : Extent::product(body.shift, each.amount);
        if (each.amount > 1 && shift > most) std::tie(longest, most) = std::pair(index - 1, shift);
        index = each.end;
    }
    if (most == 0 || most == Extent::kHuge || !model.postselected_detectors().empty()) return std::nullopt;
    const Periods periods(model, longest);
    return periods.fewest_ <= periods.count_ ? std::optional(periods) : std::nullopt;
}

Extent Periods::extent(bool has_head, std::uint64_t count, bool has_tail) const {
    return (has_head ? Extent(head_) : Extent()).append(body_, count).append(tail_, has_tail ? 1 : 0);
}

ErrorModel Periods::with(std::uint64_t count, bool has_head, bool has_tail) const {
    const Extent whole = extent(has_head, count, has_tail);
    if (whole.size > kMaxUnrolledSize || std::max(whole.num_detectors, whole.shift) > kMaxNodes) {
        throw InvalidInput(message("the model cannot be taken a part at a time: ", count, " of its periods of ",
                                   period(), " detectors, with what comes before and after, are past the limit of ",
                                   kMaxNodes, " detectors or ", kMaxUnrolledSize, " instructions and targets"));
    }
    ModelProgram program = ModelInternals::program(model_);
    program.num_detectors = static_cast<std::size_t>(whole.num_detectors);
    program.why_not_unrolled.clear();
    program.instructions[repeat_].amount = count;
    if (!has_tail) program.instructions.resize(program.instructions[repeat_].end);
    if (!has_head) std::fill_n(program.instructions.begin(), repeat_, ModelProgram::Instruction{Kind::kShift, 0, 0, 0});
    const ErrorModel result = ModelInternals::of_program(std::move(program));
    return ModelInternals::splits(model_) ? result.decomposed() : result;
}

}  // namespace libmatching::detail
