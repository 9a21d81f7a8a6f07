#include <mutex>

#include "graph/packed_edges.h"
#include "libmatching/graph.h"
#include "util/mutex.h"
#include "util/pair_index.h"

namespace libmatching::detail {

EdgeList::EdgeList(PackedEdges packed)
    : packed_(std::make_shared<const PackedEdges>(std::move(packed))), is_unpacked_(false) {}

EdgeList::EdgeList(const EdgeList& other) : packed_(other.packed_), is_unpacked_(other.is_unpacked_.load()) {
    if (is_unpacked_) unpacked_ = other.unpacked_;
}

EdgeList::EdgeList(EdgeList&& other) noexcept
    : packed_(std::move(other.packed_)),
      unpacked_(std::move(other.unpacked_)),
      is_unpacked_(other.is_unpacked_.exchange(true)) {}

EdgeList& EdgeList::operator=(EdgeList other) {
    // A caller may hold a reference to the edges, which must then show the new ones.
    if (is_unpacked_) other.unpacked();
    packed_ = std::move(other.packed_);
    unpacked_ = std::move(other.unpacked_);
    is_unpacked_ = other.is_unpacked_.load();
    return *this;
}

std::size_t EdgeList::size() const {
    return packed_ ? packed_->edges.size() : unpacked_.edges.size();
}

void EdgeList::unpack() const {
    Unpacked all;
    all.edges.reserve(size());
    for (const auto& [u, v, index] : packed_->edges) {
        const PackedEdges::Kind& kind = packed_->kinds[index];
        const Span<const FaultId> ids = packed_->fault_lists[kind.faults];
        all.edges.push_back({u, v, kind.weight, {ids.begin(), ids.end()}, kind.probability});
    }
    index_by_ends(all.edges).reserve(all.by_ends, size(), size());
    // Never destroyed, since other threads may still be reading graphs while the process exits.
    static Mutex& mutex = *new Mutex();
    const std::scoped_lock lock(mutex);
    if (!is_unpacked_) std::swap(unpacked_, all);
    is_unpacked_ = true;
}

}  // namespace libmatching::detail
