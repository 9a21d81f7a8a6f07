#pragma once

#include <map>
#include <optional>
#include <vector>

#include "libmatching/graph.h"
#include "util/jagged.h"

namespace libmatching::detail {

/// Samples independent errors, at a cost in proportion to how many occur.
class ErrorSampler {
  public:
    /// The errors are the graph's edges. Empty unless each has a probability.
    static std::optional<ErrorSampler> from_graph(const Graph& graph);
    /// The errors are the columns of two matrices: the nodes and the fault ids that each flips.
    static ErrorSampler from_matrices(const SparseMatrix& checks, const SparseMatrix& faults,
                                      Span<const double> probabilities);

    std::size_t num_nodes() const { return num_nodes_; }
    std::size_t num_fault_ids() const { return num_fault_ids_; }

    /// Fills a bit-packed row of each array for each shot. The same seed gives the same shots.
    void sample(std::uint64_t seed, std::size_t num_shots, std::uint8_t* syndromes, std::uint8_t* faults) const;

  private:
    /// Errors whose probabilities are within a factor of two. Candidates are drawn at the highest, by
    /// skipping geometric gaps, and each is then kept with the ratio of its own to that.
    struct Band {
        double highest = 0;
        std::vector<std::uint32_t> errors;
    };

    ErrorSampler(std::size_t num_nodes, std::size_t num_fault_ids)
        : num_nodes_(num_nodes), num_fault_ids_(num_fault_ids) {}
    void add(double probability, Span<const NodeId> nodes, Span<const FaultId> faults);

    std::size_t num_nodes_;
    std::size_t num_fault_ids_;
    std::vector<double> probabilities_;
    Jagged<NodeId> nodes_;
    Jagged<FaultId> faults_;
    std::map<int, Band> bands_;  ///< By binary exponent.
};

}  // namespace libmatching::detail
