#pragma once

#include <memory>
#include <vector>

#include "decoders/batch/chunk_output.h"
#include "decoders/matching/problem.h"
#include "decoders/matching/second_passes.h"
#include "matcher/blossom/chunk_solver.h"

namespace libmatching::detail {

/// One thread's way through a whole chunk at once, with the graph's own weights. Each method returns the shots that it
/// leaves to be decoded one at a time, ascending.
class ChunkDecoder {
  public:
    /// Whether a chunk can be decoded so, and gains by it.
    static bool suits(const Problem& problem, const ShotList& shots);

    explicit ChunkDecoder(const Problem& problem) : problem_(problem), solver_(problem.graph, problem.rows) {}

    /// Plain matching. It writes predictions, and weights if they are wanted. The rows of the shots that are left over
    /// stay clear. `subgraph` is what to match of the shots for a prediction.
    Span<const std::uint32_t> decode(const ShotList& shots, const Subgraph& subgraph, const ChunkOutput& output);

    /// Correlated matching, for a problem that `SecondPasses` suits. It writes only predictions.
    Span<const std::uint32_t> decode_correlated(const ShotList& shots, const ChunkOutput& output);

    /// For other problems: the first pass of correlated matching, on the subgraph that implies something.
    Span<const std::uint32_t> match_first_pass(const ShotList& shots);
    /// Then: the defects that the second pass must match, and the edges that the first found.
    const ShotList& observed(const ShotList& shots) { return select(shots, problem_.observed_subgraph); }
    Span<const EdgeId> edges_of(std::size_t shot) const {
        return {edges_.data() + edge_starts_[shot], edge_starts_[shot + 1] - edge_starts_[shot]};
    }

  private:
    const ShotList& select(const ShotList& shots, const Subgraph& subgraph);
    void check_rest(const ShotList& shots);
    Span<const std::uint32_t> sorted_left_over();

    const Problem& problem_;
    ChunkSolver solver_;
    std::unique_ptr<SecondPasses> second_passes_;  ///< Made on first use.
    std::vector<std::uint8_t> is_odd_;

    // These last for one chunk.
    ShotList selected_;
    std::vector<std::uint32_t> left_over_;
    std::vector<std::uint64_t> masks_;  ///< By shot, as are the next two.
    std::vector<Distance> lengths_;
    std::vector<std::uint32_t> edge_starts_;
    std::vector<EdgeId> edges_;
    std::vector<SecondPasses::Cause> causes_;
};

}  // namespace libmatching::detail
