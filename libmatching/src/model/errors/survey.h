#pragma once

#include <cstdint>
#include <vector>

#include "model/errors/decomposer.h"

namespace libmatching::detail {

/// What must be known of a model before its errors are decomposed.
struct Survey {
    Survey(std::size_t num_detectors, const ErrorSource& errors);

    bool has_own_pieces = false;  ///< Whether some error has a `^`. Heralds are then pieces already.
    /// By detector: whether it is an erasure's herald that must be separated. The errors of such a herald are equally
    /// likely, and what else they flip forms a group: the Paulis of the erased qubits.
    std::vector<std::uint8_t> is_herald;
};

}  // namespace libmatching::detail
