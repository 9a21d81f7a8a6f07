#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "libmatching/error_model.h"
#include "util/jagged.h"
#include "util/poller.h"

namespace libmatching::detail {

using ErrorVisitor = std::function<void(double probability, Span<const Symptom> pieces)>;
/// Hands each error of some model to a visitor. It may be called more than once.
using ErrorSource = std::function<void(const ErrorVisitor&)>;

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
    /// Each error whose tag is not that of the error before it, by its instruction. Empty if none has one.
    std::vector<std::pair<std::size_t, std::string>> new_tags;
    std::size_t num_detectors = 0;
    std::size_t num_observables = 0;
    bool has_leakage =
        false;  ///< Whether it is from a `Leakage`, so that heralded errors have odds in place of shares.
    std::string why_not_unrolled;  ///< Empty unless its `repeat` blocks take it past a limit.

    void check_unrollable() const {
        if (!why_not_unrolled.empty()) throw InvalidInput(why_not_unrolled);
    }

    void add_error(double probability, Span<const Symptom> pieces) {
        const auto first = static_cast<std::uint32_t>(detectors.size());
        instructions.push_back({Kind::kError, first, static_cast<std::uint32_t>(first + pieces.size()), 0});
        arguments.push_back({&probability, 1});
        for (const Symptom& piece : pieces) {
            detectors.push_back(piece.detectors);
            observables.push_back(piece.observables);
        }
    }

    /// The pieces of an error, made in `room`.
    Span<const Symptom> pieces_of(const Instruction& error, NodeId shift, std::vector<Symptom>& room) const {
        const std::size_t count = error.end - error.first_piece;
        if (room.size() < count) room.resize(count);
        for (std::size_t i = 0; i < count; ++i) {
            const Span<const FaultId> ids = observables[error.first_piece + i];
            room[i].observables.assign(ids.begin(), ids.end());
            room[i].detectors.clear();
            for (const NodeId id : detectors[error.first_piece + i]) room[i].detectors.push_back(id + shift);
        }
        return {room.data(), count};
    }

    /// Runs the program, calling `visit(index, shift)` for each instruction but `repeat`.
    template <class Visit>
    void unroll(Visit visit) const {
        check_unrollable();
        Poller poller;
        std::uint64_t shift = 0;
        unroll(0, instructions.size(), shift, poller, visit);
    }

  private:
    template <class Visit>
    void unroll(std::size_t first, std::size_t end, std::uint64_t& shift, Poller& poller, Visit& visit) const {
        poller.count_step();
        for (std::size_t index = first; index < end;) {
            const Instruction& instruction = instructions[index];
            if (instruction.kind == Kind::kRepeat) {
                for (std::uint64_t i = 0; i < instruction.amount; ++i)
                    unroll(index + 1, instruction.end, shift, poller, visit);
                index = instruction.end;
                continue;
            }
            if (instruction.kind == Kind::kShift) shift += instruction.amount;
            visit(index++, static_cast<NodeId>(shift));
            poller.count_step();
        }
    }
};

}  // namespace libmatching::detail
