#pragma once

#include <memory>
#include <optional>

#include "libmatching/graph.h"

namespace libmatching {

/// Flips each edge of a snapshot of a graph with its error probability. Immutable, and cheap to copy.
class LIBMATCHING_API GraphNoise {
  public:
    /// Empty unless each edge has a probability.
    static std::optional<GraphNoise> from_graph(const Graph& graph);

    std::size_t num_nodes() const;
    std::size_t num_fault_ids() const;

    /// Fills a bit-packed row of each array for each shot. The same seed gives the same shots.
    void sample(std::uint64_t seed, std::size_t num_shots, std::uint8_t* syndromes, std::uint8_t* faults) const;

  private:
    struct LIBMATCHING_PRIVATE Impl;
    LIBMATCHING_PRIVATE explicit GraphNoise(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}
    std::shared_ptr<const Impl> impl_;
};

}  // namespace libmatching
