#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "libmatching/graph.h"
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

/// A graph's edges. Those of a model stay packed until they are asked for, which plain decoding never does.
class EdgeList {
  public:
    struct Unpacked {
        std::vector<Edge> edges;
        std::vector<EdgeId> by_ends;  ///< A hash table.
    };

    EdgeList() = default;
    EdgeList(const EdgeList& other);
    EdgeList(EdgeList&& other) noexcept;
    /// If the edges were unpacked, so are the new ones, since a caller may hold a reference to them.
    EdgeList& operator=(EdgeList other) noexcept;
    /// For a list that no caller has seen.
    void start_packed(PackedEdges packed);

    std::size_t size() const;
    /// Null unless the edges are a model's, unedited.
    const PackedEdges* packed() const { return packed_.get(); }
    const Unpacked& unpacked() const {
        if (!is_unpacked_) unpack();
        return unpacked_;
    }
    Unpacked& edit() {
        unpacked();
        packed_.reset();
        return unpacked_;
    }

  private:
    void unpack() const;

    std::shared_ptr<const PackedEdges> packed_;
    mutable Unpacked unpacked_;  ///< While packed, it is empty, with the capacity to unpack without allocating.
    mutable std::vector<std::vector<FaultId>> fault_lists_;  ///< While packed: of the edges that have any, in order.
    mutable std::atomic<bool> is_unpacked_{true};
};

}  // namespace libmatching::detail
