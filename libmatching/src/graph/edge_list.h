#pragma once

#include <vector>

#include "libmatching/types.h"
#include "util/interner.h"

namespace libmatching::detail {

/// The edges of a model, most of which differ from many others in their ends alone.
struct PackedEdges {
    struct Entry {
        NodeId u;
        NodeId v;
        std::uint32_t kind;
    };
    struct Kind {
        double weight;
        double probability;
        std::uint32_t faults;  ///< In `fault_lists`.
    };

    std::vector<Entry> edges;
    std::vector<Kind> kinds;
    Interner fault_lists;
};

}  // namespace libmatching::detail
