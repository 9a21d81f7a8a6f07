#pragma once

#include <optional>

#include "libmatching/error_model.h"
#include "model/errors/extent.h"
#include "model/errors/program.h"

namespace libmatching::detail {

/// Of the instructions from `first` up to `end`, which must hold whole blocks.
Extent extent_of(const ModelProgram& program, std::size_t first, std::size_t end);
/// Of one pass through the block that a `repeat` instruction opens.
inline Extent extent_of_body(const ModelProgram& program, std::size_t repeat) {
    return extent_of(program, repeat + 1, program.instructions[repeat].end);
}

/// The `repeat` instructions from `first` up to `end`, nested ones too.
std::size_t count_blocks(const ModelProgram& program, std::size_t first, std::size_t end);
/// Of the outermost `repeat` blocks from `first` up to `end`, the first of those with the most detectors. Empty if
/// none repeats and moves its detectors on.
std::optional<std::size_t> longest_block(const ModelProgram& program, std::size_t first, std::size_t end);

/// The model of some instructions that were taken from a longer one. Throws `InvalidInput` if it is too large to
/// unroll.
ErrorModel model_of_part(ModelProgram part);

/// A model as a head, a body that repeats, and a tail. Nothing here takes time in proportion to the repeats.
class Periods {
  public:
    /// The body is the `longest_block`. Empty if there is none, if the head flips detectors past it, or if any are
    /// post-selected.
    static std::optional<Periods> of(const ErrorModel& model);

    /// The `repeat` instruction.
    std::size_t instruction() const { return repeat_; }
    std::uint64_t count() const { return count_; }
    /// The detectors that each repeat adds.
    std::uint64_t period() const { return body_.shift; }
    /// Where the tail starts after some repeats. The detectors before it are laid out as they would be with more.
    std::uint64_t end_of_body(std::uint64_t count) const { return head_.shift + count * period(); }
    /// Past this, the body's errors alone flip a detector, from every repeat that could.
    std::uint64_t first_steady() const { return std::max(head_.num_detectors, head_.shift + body_.num_detectors); }

    /// From this many repeats on, each adds a period of detectors.
    std::uint64_t fewest() const { return fewest_; }
    std::uint64_t num_detectors(std::uint64_t count) const {
        return Extent(head_).append(body_, count).append(tail_).num_detectors;
    }

  private:
    Periods(const ModelProgram& program, std::size_t repeat);

    std::size_t repeat_;
    std::uint64_t count_;
    Extent head_, body_, tail_;
    std::uint64_t fewest_ = 0;
};

}  // namespace libmatching::detail
