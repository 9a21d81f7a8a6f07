#include "matcher/graph/edge_list.h"

#include <mutex>

#include "libmatching/graph.h"
#include "util/mutex.h"
#include "util/pair_index.h"

namespace libmatching::detail {
namespace {

using FaultLists = std::vector<std::vector<FaultId>>;

/// Allocates all that `fill` needs. Capacity that is never written takes address space, but no memory.
void make_room(const PackedEdges& packed, EdgeList::Unpacked& unpacked, FaultLists& lists) {
    unpacked.edges.reserve(packed.edges.size());
    unpacked.by_ends.reserve(3 * packed.edges.size() + 32);  // The most that a `PairIndex` of them takes.
    for (const PackedEdges::Entry& edge : packed.edges) {
        const Span<const FaultId> ids = packed.fault_lists[packed.kinds[edge.kind].faults];
        if (!ids.empty()) lists.emplace_back(ids.begin(), ids.end());
    }
}

/// Unpacks into what `make_room` made, and so allocates nothing.
void fill(const PackedEdges& packed, EdgeList::Unpacked& unpacked, FaultLists lists) {
    auto next_list = lists.begin();
    for (const auto& [u, v, index] : packed.edges) {
        const PackedEdges::Kind& kind = packed.kinds[index];
        unpacked.edges.push_back({u, v, kind.weight, {}, kind.probability});
        if (!packed.fault_lists[kind.faults].empty()) unpacked.edges.back().fault_ids.swap(*next_list++);
    }
    index_by_ends(unpacked.edges).reserve(unpacked.by_ends, packed.edges.size(), packed.edges.size());
}

}  // namespace

void EdgeList::start_packed(PackedEdges packed) {
    packed_ = std::make_shared<const PackedEdges>(std::move(packed));
    is_unpacked_ = false;
    make_room(*packed_, unpacked_, fault_lists_);
}

EdgeList::EdgeList(const EdgeList& other) : packed_(other.packed_), is_unpacked_(other.is_unpacked_.load()) {
    if (is_unpacked_) {
        unpacked_ = other.unpacked_;
    } else {
        make_room(*packed_, unpacked_, fault_lists_);
    }
}

EdgeList::EdgeList(EdgeList&& other) noexcept
    : packed_(std::move(other.packed_)),
      unpacked_(std::move(other.unpacked_)),
      fault_lists_(std::move(other.fault_lists_)),
      is_unpacked_(other.is_unpacked_.exchange(true)) {}

EdgeList& EdgeList::operator=(EdgeList other) noexcept {
    packed_ = std::move(other.packed_);
    unpacked_ = std::move(other.unpacked_);
    fault_lists_ = std::move(other.fault_lists_);
    if (is_unpacked_ && !other.is_unpacked_) fill(*packed_, unpacked_, std::move(fault_lists_));
    is_unpacked_ = is_unpacked_ || other.is_unpacked_;
    return *this;
}

std::size_t EdgeList::size() const {
    return packed_ ? packed_->edges.size() : unpacked_.edges.size();
}

void EdgeList::unpack() const {
    // Other threads may be unpacking too, so each fills room of its own.
    Unpacked all;
    FaultLists lists;
    make_room(*packed_, all, lists);
    fill(*packed_, all, std::move(lists));
    // Never destroyed, since other threads may still be reading graphs while the process exits.
    static Mutex& mutex = *new Mutex();
    const std::scoped_lock lock(mutex);
    if (!is_unpacked_) std::swap(unpacked_, all);
    fault_lists_ = FaultLists();
    is_unpacked_ = true;
}

}  // namespace libmatching::detail
