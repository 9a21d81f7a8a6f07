#pragma once

#include <cstdint>
#include <vector>

#include "model/errors/decomposer.h"

namespace libmatching::detail {

/// What must be known of a model before its errors are decomposed.
struct Survey {
    /// It guesses the `heralds` if they are null.
    Survey(std::size_t num_detectors, const ErrorSource& errors, const std::vector<NodeId>* heralds = nullptr);

    bool has_own_pieces = false;  ///< Whether some error has a `^`. Heralds are then not guessed.
    /// By detector: whether it is a herald that must be separated. The guess is that its errors are equally likely, and
    /// that what else they flip forms a group: the Paulis of the erased qubits.
    std::vector<std::uint8_t> is_herald;
};

}  // namespace libmatching::detail
