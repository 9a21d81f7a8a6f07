#pragma once

#include <optional>

#include "decoders/matching/problem.h"
#include "matcher/blossom/exact_solver.h"
#include "matcher/blossom/resuming_solver.h"
#include "util/random.h"

namespace libmatching::detail {

/// Plain or correlated predictions for a shot that changes a little at a time. For one thread.
///
/// Each edge is longer by a tiny random amount of its own, so that no two corrections tie. A prediction then depends on
/// the shot alone. It is that of the problem's own decoder, but where two classes all but tie.
class ResumingDecoder {
  public:
    /// Whether a prediction is just the faults of a matching, and fits a mask.
    static bool suits(const Problem& problem);

    ResumingDecoder(const Problem& problem, Random& random);

    /// The defects ascend, here and in `change`. Each returns the faults, unless there is no correction.
    std::optional<std::uint64_t> start(Span<const NodeId> defects);
    /// Adds or removes each of these.
    std::optional<std::uint64_t> change(Span<const NodeId> toggled);
    /// Whether the correction that the last of those two found has this edge.
    bool has_edge(EdgeId edge) const { return last_used_[edge] == num_corrections_; }
    /// One of these must come after `change`. The second goes back to the shot before.
    void keep();
    void undo();

  private:
    /// The part of a shot that the first pass matches, and the edges that it finds.
    struct FirstPass {
        std::vector<NodeId> defects;
        std::vector<EdgeId> edges;
    };

    bool match_first_pass();
    void follow_first_pass();
    Span<const Shortening> implied_by(EdgeId cause) const { return problem_.second_pass->of_observed()[cause]; }
    std::uint64_t fault_mask();

    const Problem& problem_;
    const std::vector<Distance>& own_lengths_;
    std::vector<Distance> dithers_;  ///< By edge, as is the next.
    std::vector<Distance> lengths_;  ///< Between calls, the own ones.
    ResumingSolver solver_;
    ExactSolver first_solver_;
    FirstPass kept_, changed_;
    bool has_first_pass_changed_ = false;
    std::vector<std::uint8_t> is_found_;    ///< By edge. Zero between calls.
    std::vector<std::uint64_t> last_used_;  ///< By edge: the number of the last correction that had it.
    std::uint64_t num_corrections_ = 0;
    std::vector<NodeId> selected_;
};

}  // namespace libmatching::detail
