#pragma once

#include <algorithm>
#include <vector>

#include "libmatching/types.h"

namespace libmatching::detail {

/// The defects of a chunk of shots, in one list: by shot, and then ascending. An empty shot takes no room, and a loop
/// over the list has no branch at the end of each shot. The arrays may be longer than needed.
struct ShotList {
    std::vector<NodeId> nodes;
    std::vector<std::uint32_t> shots;  ///< Of each defect: its shot's place in the chunk.
    std::size_t size = 0;
    std::size_t num_shots = 0;

    void clear() { size = num_shots = 0; }

    void reserve(std::size_t count) {
        if (nodes.size() >= count) return;
        nodes.resize(2 * count);
        shots.resize(2 * count);
    }

    /// Adds a shot.
    void push_back(Span<const NodeId> defects) {
        reserve(size + defects.size());
        const auto shot = static_cast<std::uint32_t>(num_shots++);
        for (const NodeId node : defects) {
            nodes[size] = node;
            shots[size++] = shot;
        }
    }

    /// Becomes the defects of `other`, which may be itself, whose node has `wanted` as its entry in `flags`.
    void select(const ShotList& other, const std::uint8_t* flags, std::uint8_t wanted) {
        select(other, flags, wanted, 0, other.num_shots);
    }

    /// The same for `count` of its shots, from the `first`.
    void select(const ShotList& other, const std::uint8_t* flags, std::uint8_t wanted, std::size_t first,
                std::size_t count) {
        const std::size_t begin = first == 0 ? 0 : other.start_of(first);
        const std::size_t end = first + count == other.num_shots ? other.size : other.start_of(first + count);
        reserve(end - begin);
        std::size_t kept = 0;
        for (std::size_t i = begin; i < end; ++i) {
            const NodeId node = other.nodes[i];
            shots[kept] = other.shots[i] - static_cast<std::uint32_t>(first);
            nodes[kept] = node;
            kept += flags[node] == wanted;
        }
        size = kept;
        num_shots = count;
    }

    /// The place of the first defect of this shot or a later one.
    std::size_t start_of(std::size_t shot) const {
        return std::lower_bound(shots.data(), shots.data() + size, shot) - shots.data();
    }

    Span<const NodeId> defects_of(std::uint32_t shot) const {
        const std::size_t first = start_of(shot);
        return {nodes.data() + first, start_of(std::size_t{shot} + 1) - first};
    }

    bool has_empty_shot() const {
        std::size_t num_fired = size > 0;
        for (std::size_t i = 1; i < size; ++i) num_fired += shots[i] != shots[i - 1];
        return num_fired < num_shots;
    }

    /// Visits the shots that have defects, with their place in the chunk.
    template <class Visit>
    void for_each_fired(Visit&& visit) const {
        for (std::size_t first = 0, end = 0; first < size; first = end) {
            while (end < size && shots[end] == shots[first]) ++end;
            visit(shots[first], Span<const NodeId>(&nodes[first], end - first));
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
