#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "util/jagged.h"

namespace libmatching::detail {

/// A detector error model as written, with its `repeat` blocks still rolled up.
struct ModelProgram {
    enum class Kind : std::uint8_t { kError, kDetector, kShift, kRepeat };

    struct Instruction {
        Kind kind;
        std::uint32_t first_piece;  ///< An error has pieces up to `end`; a `detector` has one.
        std::uint32_t end;          ///< For a `repeat`, the instruction after its block.
        std::uint64_t amount;       ///< Of a shift or a `repeat`.
    };

    std::vector<Instruction> instructions;
    Jagged<double> arguments;     ///< By instruction.
    Jagged<NodeId> detectors;     ///< By piece, before shifts.
    Jagged<FaultId> observables;  ///< By piece.
    std::size_t num_detectors = 0;
    std::size_t num_observables = 0;
};

/// Parses Stim's detector error model format, and checks the limits without unrolling anything.
ModelProgram parse_model(std::string_view text);

}  // namespace libmatching::detail
