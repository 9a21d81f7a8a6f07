#pragma once

#include <vector>

#include "batch/run_output.h"
#include "blossom/run_solver.h"
#include "matching/problem.h"

namespace libmatching::detail {

/// One thread's way through a whole run at once, with the graph's own weights. Each method returns the shots that it
/// leaves to be decoded one at a time, ascending.
class RunDecoder {
  public:
    /// Whether a run can be decoded so, and gains by it.
    static bool suits(const Problem& problem, const ShotList& shots);

    explicit RunDecoder(const Problem& problem) : problem_(problem), solver_(problem.graph, problem.rows) {}

    /// Plain matching. It writes predictions, and weights if they are wanted. The rows of the shots that are left over
    /// stay clear. `part` is what to match of the shots for a prediction.
    Span<const std::uint32_t> decode(const ShotList& shots, const Part& part, const RunOutput& output);

    /// The first pass of correlated matching, on the part that implies something.
    Span<const std::uint32_t> match_first_pass(const ShotList& shots);
    /// Then: the defects that the second pass must match, and the edges that the first found.
    const ShotList& observed(const ShotList& shots) { return select(shots, problem_.observed_part); }
    Span<const EdgeId> edges_of(std::size_t shot) const {
        return {edges_.data() + edge_starts_[shot], edge_starts_[shot + 1] - edge_starts_[shot]};
    }

  private:
    const ShotList& select(const ShotList& shots, const Part& part);
    void check_rest(const ShotList& shots);
    Span<const std::uint32_t> sorted_left_over();

    const Problem& problem_;
    RunSolver solver_;
    std::vector<std::uint8_t> is_odd_;

    // These last for one run.
    ShotList selected_;
    std::vector<std::uint32_t> left_over_;
    std::vector<std::uint64_t> masks_;  ///< By shot, as are the next two.
    std::vector<Distance> lengths_;
    std::vector<std::uint32_t> edge_starts_;
    std::vector<EdgeId> edges_;
};

}  // namespace libmatching::detail
