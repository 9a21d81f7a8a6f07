#pragma once

#include "decoders/batch/engine.h"
#include "decoders/ensemble/error_index.h"
#include "decoders/ensemble/members.h"
#include "decoders/ensemble/segments.h"
#include "decoders/matching/problem.h"

namespace libmatching::detail {

/// Correlated matching, and where that is in doubt, a sum over the errors that an ensemble of matchings proposes.
class EnsembleEngine final : public Engine {
  public:
    static Graph graph_of(const ErrorModel& model);

    /// The graph must be from `graph_of`.
    EnsembleEngine(const Graph& graph, std::size_t members, std::uint64_t seed, std::size_t row_budget);

    const FrozenGraph& graph() const override { return problem_.graph; }
    std::size_t prepare(const Request& request) const override;
    double decode_one(const SingleShot& shot) const override;

  private:
    class EnsembleWorker;

    std::unique_ptr<Worker> make_worker() const override;

    /// Whether a shot with no defects has an empty correction, and no error is likelier than not.
    bool starts_empty() const { return problem_.starts_empty() && table_.likely_edges.empty(); }

    /// Whether a segment that is in doubt should be cut further.
    bool is_worth_cutting(Span<const NodeId> defects) const;

    /// The gap from which an answer stands after this many members.
    double enough_gap(std::size_t num_run) const;

    Problem problem_;
    ErrorIndex table_;
    Segmenter segmenter_;
    MemberNoise noise_;
    std::size_t num_members_;
    /// Whether every observable has a gap that is quick to find. If not, the first members run on every shot.
    bool gates_on_gaps_;
    /// How far off an estimate of a gap tends to be in this model, against a typical one. It errs a little at each edge
    /// of a logical operator, so this grows with that one's weight.
    double spread_;
    /// How many nodes on each side of a cut must leave no doubt; 0 if only quiet stretches are cut.
    std::size_t margin_of_cut_ = 0;
    double gate_;                       ///< The gap from which correlated matching's answer stands.
    std::vector<double> undetectable_;  ///< By observable: the chance that errors which flip no detector flip it.
};

}  // namespace libmatching::detail
