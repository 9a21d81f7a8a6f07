// The way back from matched edges to errors.
#pragma once

#include <array>
#include <vector>

#include "model/errors/hypergraph.h"
#include "util/changed_values.h"
#include "util/union_find.h"

namespace libmatching::detail {

/// What lifting needs of a hypergraph, which must outlast it. Immutable, so threads share it.
///
/// As with edges, an error that is likelier than not is taken up front, and choosing it takes it out again.
struct Lifting {
    explicit Lifting(const Hypergraph& hypergraph);

    /// Whether any error has other observables than its edges. If not, lifting never changes a prediction.
    static bool matters(const Hypergraph& hypergraph) { return !hypergraph.residuals.items().empty(); }

    const Hypergraph& errors;
    std::vector<double> weights;             ///< By error; none negative.
    Jagged<std::uint32_t> errors_by_first;   ///< By edge: the errors that list it first.
    std::vector<std::uint8_t> is_ambiguous;  ///< By edge: whether one of its errors has a residual.
    std::vector<EdgeId> likely_edges;        ///< The sum of the errors that are taken up front.
    std::vector<FaultId> likely_residual;
};

/// Finds the lightest set of errors that are made of some edges, with each edge in one. For one thread.
class Lifter {
  public:
    explicit Lifter(const Lifting& lifting)
        : lifting_(lifting),
          place_(lifting.errors.num_edges, kAbsent),
          weights_(lifting.weights),
          likely_edges_(lifting.likely_edges),
          likely_residual_(lifting.likely_residual) {}

    /// Until the next call, the errors have these probabilities.
    void reweigh(const ChangedValues<double>& probabilities);

    /// Lifts ascending `edges`. Returns the observables in which the errors differ from the edges.
    Span<const FaultId> lift(Span<const EdgeId> edges);

    /// The ambiguous edges of the last lift.
    Span<const EdgeId> ambiguous_edges() const { return ambiguous_; }

    /// Lowers each observable's gap to the extra weight of the best other lift of those edges that flips it.
    void lower_gaps(double* gaps);

  private:
    static constexpr std::uint32_t kAbsent = UINT32_MAX;
    /// A block's subsets are searched in full, so the errors that save the least are left out to keep it this small.
    static constexpr std::uint32_t kMaxBlockSize = 12;

    /// An error that has only edges which are being lifted.
    struct Candidate {
        std::uint32_t error;
        double saving;        ///< Against an error for each of its edges.
        std::uint32_t block;  ///< The edges that candidates tie together, named by the place of one.
        std::uint32_t mask;   ///< Its edges among those of the block.
    };
    using Block = Span<const Candidate>;
    /// The lightest errors for some of a block's edges, if they flip the tracked observable or if they do not.
    struct Cover {
        std::array<double, 2> weights;
        const Candidate* first;  ///< Of the lighter of the two. Null if the first edge gets no error.
        bool is_known;
    };

    void find_candidates();
    void form_blocks();
    template <class Visit>
    void for_each_ambiguous_block(Visit visit);
    std::uint32_t search(Block block, FaultId tracked);
    const Cover& cover(Block block, FaultId tracked, std::uint32_t mask);

    const Lifting& lifting_;
    std::vector<std::uint32_t> place_;  ///< By edge: where it is in `edges_`.

    // These last for one shot. The first three are as in the `Lifting`.
    ChangedValues<double> weights_;
    std::vector<EdgeId> likely_edges_;
    std::vector<FaultId> likely_residual_;
    std::vector<EdgeId> edges_, ambiguous_;
    std::vector<Candidate> candidates_;
    std::vector<double> lone_weights_;  ///< By place: of the lightest error with just that edge.
    UnionFind blocks_;                  ///< Of places.
    std::vector<std::uint32_t> sizes_, bits_, roots_;
    std::vector<Cover> covers_;  ///< By subset of one block.
    std::vector<FaultId> residual_, tracked_;
};

}  // namespace libmatching::detail
