#pragma once

#include <algorithm>
#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// A run of shots as ascending lists of defects. An empty shot takes no room. The arrays may be longer than needed.
struct ShotList {
    struct Fired {
        std::uint32_t shot;   ///< Its place in the run.
        std::uint32_t start;  ///< In `nodes`. It ends where the next starts, so `fired` has one more entry.
    };

    std::vector<NodeId> nodes;
    std::vector<Fired> fired;
    std::size_t num_fired = 0;
    std::size_t num_shots = 0;

    void clear() { num_fired = num_shots = 0; }

    /// Adds a shot. `fired` must have room, and start with an entry at 0.
    void push_back(Span<const NodeId> defects) {
        const std::uint32_t start = fired[num_fired].start;
        if (nodes.size() < start + defects.size()) nodes.resize(2 * (start + defects.size()));
        std::copy(defects.begin(), defects.end(), nodes.begin() + start);
        fired[num_fired].shot = static_cast<std::uint32_t>(num_shots++);
        num_fired += !defects.empty();
        fired[num_fired].start = start + static_cast<std::uint32_t>(defects.size());
    }

    /// Visits the shots that have defects, with their place in the run.
    template <class Visit>
    void for_each_fired(Visit&& visit) const {
        for (std::size_t i = 0; i < num_fired; ++i) {
            visit(fired[i].shot, Span<const NodeId>(&nodes[fired[i].start], fired[i + 1].start - fired[i].start));
        }
    }

    template <class Visit>
    void for_each(Visit&& visit) const {
        std::size_t next = 0;
        for_each_fired([&](std::size_t shot, Span<const NodeId> defects) {
            while (next < shot) visit(next++, Span<const NodeId>());
            visit(next++, defects);
        });
        while (next < num_shots) visit(next++, Span<const NodeId>());
    }
};

}  // namespace libmatching::detail
