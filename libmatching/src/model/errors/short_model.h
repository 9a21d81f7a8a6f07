#pragma once

#include <optional>
#include <vector>

#include "model/errors/periods.h"

namespace libmatching::detail {

/// A model with its long `repeat` blocks, nested ones too, cut short enough to unroll.
///
/// Each block that is cut has a loop: a few of its periods, which give the whole model back if they are repeated.
/// Around a loop, for the margins that were asked for, the model is just as periodic as within it.
struct ShortModel {
    struct Options {
        // In detectors.
        std::uint64_t margin_before = 1;
        std::uint64_t margin_after = 1;
        std::uint64_t loop_length = 1;  ///< A loop is as many periods as fit in this, and at least one.

        /// If shots may end early, the block that they cut short. No block after it gets a loop.
        std::optional<Periods> variable_block;
        /// If set, that block has this many repeats, whatever the margins.
        std::optional<std::uint64_t> variable_count;
        /// If not 0, the periods in that block's loop.
        std::uint64_t variable_loop_periods = 0;
    };

    /// One place where a block that was cut, or the variable block, comes up. Positions are detectors of `model`.
    struct Block {
        std::uint64_t start = 0;
        std::uint64_t period = 0;
        std::uint64_t count = 0;          ///< Of periods in `model`.
        std::uint64_t first_flipped = 0;  ///< By the block's errors.
        std::uint64_t end_flipped = 0;
        std::uint64_t loop_start = 0;
        std::uint64_t loop_length = 0;  ///< 0 if it has no loop.
        std::uint64_t passes = 1;       ///< Through the loop, in the whole model. Not set for the variable block.
        bool is_variable = false;
    };

    /// Throws `InvalidInput` if what is left is too large to unroll.
    ShortModel(const ErrorModel& whole, const Options& options);

    /// Null unless the options have one.
    const Block* variable_block() const {
        return !blocks.empty() && blocks.back().is_variable ? &blocks.back() : nullptr;
    }

    ErrorModel model;
    std::vector<Block> blocks;  ///< In the order in which they end.
    bool is_whole = true;       ///< Whether every block has its own count.
};

}  // namespace libmatching::detail
