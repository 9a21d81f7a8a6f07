#include "model/errors/short_model.h"

#include <map>

#include "model/errors/model_internals.h"

namespace libmatching::detail {
namespace {

using Kind = ModelProgram::Kind;
using Block = ShortModel::Block;

std::uint64_t excess(std::uint64_t a, std::uint64_t b) {
    return a - std::min(a, b);
}

/// The overhang at a place in a model is how many later detectors the instructions before it reach.
std::uint64_t overhang_after(const Extent& extent, std::uint64_t overhang) {
    return excess(std::max(overhang, extent.num_detectors), extent.shift);
}

class Shortener {
  public:
    Shortener(const ModelProgram& whole, const ShortModel::Options& options)
        : program(whole), whole_(whole), options_(options) {}

    /// Lowers the counts of the blocks from `first` up to `end`, the innermost first.
    void shorten(std::size_t first, std::size_t end, std::uint64_t overhang) {
        for (std::size_t index = first; index < end; ++index) {
            const ModelProgram::Instruction& repeat = whole_.instructions[index];
            if (repeat.kind != Kind::kRepeat) continue;
            overhang = overhang_after(extent_of(whole_, first, index), overhang);
            const Extent body = extent_of_body(whole_, index);
            if (repeat.amount > 0 && body.num_detectors > 0) {
                const std::uint64_t unsteady = std::max(overhang, overhang_after(body, 0));
                shorten(index + 1, repeat.end, unsteady);
                const bool is_variable = options_.variable_block && options_.variable_block->instruction() == index;
                if (body.shift > 0) shorten_block(index, unsteady, body.shift, is_variable);
                if (is_variable) return;
            }
            first = index;
            index = repeat.end - 1;
        }
    }

    /// Lists the blocks as they come up in the unrolled program. Returns the position after `end`.
    std::uint64_t place(std::size_t first, std::size_t end, std::uint64_t position, std::vector<Block>& placed) const {
        for (std::size_t index = first; index < end; ++index) {
            const ModelProgram::Instruction& each = program.instructions[index];
            if (each.kind == Kind::kShift) position += each.amount;
            if (each.kind != Kind::kRepeat) continue;
            const std::uint64_t start = position;
            for (std::uint64_t i = 0; i < each.amount; ++i) position = place(index + 1, each.end, position, placed);
            if (const auto found = blocks_.find(index); found != blocks_.end()) {
                Block& block = placed.emplace_back(found->second);
                for (std::uint64_t* own : {&block.start, &block.first_flipped, &block.end_flipped, &block.loop_start})
                    *own += start;
            }
            index = each.end - 1;
        }
        return position;
    }

    ModelProgram program;
    bool is_whole = true;

  private:
    /// `unsteady` is how many of the block's first detectors are unlike those a period later.
    void shorten_block(std::size_t index, std::uint64_t unsteady, std::uint64_t whole_period, bool is_variable) {
        const Extent body = extent_of_body(program, index);
        const auto periods_in = [&](std::uint64_t length) { return (length + body.shift - 1) / body.shift; };
        // A whole steady period comes first, so that the coordinates before the loop are steady however few it
        // declares.
        const std::uint64_t before = std::max(periods_in(Extent::sum(unsteady, options_.margin_before)),
                                              body.shift == whole_period ? periods_in(unsteady) + 1 : 0);
        const std::uint64_t after =
            periods_in(Extent::sum(options_.margin_after, excess(body.shift, body.num_detectors)));
        const std::uint64_t loop = is_variable && options_.variable_loop_periods > 0
                                       ? options_.variable_loop_periods
                                       : std::max<std::uint64_t>(options_.loop_length / body.shift, 1);
        const std::uint64_t fewest = Extent::sum(before, Extent::sum(loop, after));

        std::uint64_t& count = program.instructions[index].amount;
        const std::uint64_t whole_count = count;
        Block block;
        if (is_variable && options_.variable_count) {
            count = *options_.variable_count;
        } else if (count >= fewest + loop) {
            // The odd periods go before the loop, so that what follows it is the same for any count.
            count = is_variable ? fewest : fewest + (count - fewest) % loop;
            block.passes = is_variable ? 1 : 1 + (whole_count - count) / loop;
            block.loop_start = Extent::product(count - after - loop, body.shift);
            block.loop_length = Extent::product(loop, body.shift);
        } else if (!is_variable) {
            return;
        }
        is_whole = is_whole && count == whole_count;
        block.period = body.shift;
        block.count = count;
        block.first_flipped = body.first_flipped;
        block.end_flipped = Extent().append(body, count).num_detectors;
        block.is_variable = is_variable;
        blocks_[index] = block;
    }

    const ModelProgram& whole_;
    const ShortModel::Options& options_;
    std::map<std::size_t, Block> blocks_;  ///< By instruction, each as if it started at detector 0.
};

}  // namespace

ShortModel::ShortModel(const ErrorModel& whole, const Options& options) : model(whole) {
    const ModelProgram& program = ModelInternals::program(whole);
    const std::size_t end = program.instructions.size();
    if (count_blocks(program, 0, end) == 0 || !whole.postselected_detectors().empty()) return;
    Shortener shortener(program, options);
    shortener.shorten(0, end, 0);
    is_whole = shortener.is_whole;
    if (!is_whole || !program.why_not_unrolled.empty()) {
        model = model_of_part(shortener.program);
        // Detectors get new numbers, so all that carries over is that there are no heralds.
        if (const auto* known = ModelInternals::heralds(whole); known && known->empty()) model = model.with_heralds({});
        if (ModelInternals::is_decomposed(whole)) model = model.decomposed();
    }
    shortener.place(0, end, 0, blocks);
}

}  // namespace libmatching::detail
