#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "libmatching/error_model.h"
#include "libmatching/matrix.h"
#include "libmatching/types.h"

namespace libmatching {

namespace detail {
struct GraphData;
}  // namespace detail

inline constexpr double kUnknownProbability = -1.0;

/// A fault that flips nodes `u` and `v`, or `u` alone when `v` is `kBoundary`.
struct Edge {
    NodeId u = 0;
    NodeId v = kBoundary;
    double weight = 1.0;  ///< Any but NaN. An edge of weight +infinity is never used; of -infinity, always.
    std::vector<FaultId> fault_ids = {};
    double error_probability = kUnknownProbability;  ///< Used to sample noise, never to decode.
};

/// What to do with an edge between nodes that already have one.
enum class Merge : std::uint8_t {
    kDisallow,        ///< Throw `InvalidInput`.
    kIndependent,     ///< Combine them as independent errors, keeping the likeliest set of fault ids.
    kSmallestWeight,  ///< Keep the lighter one; on a tie, the older.
    kKeepOriginal,
    kReplace,
};

/// How to turn a check matrix into a graph. An empty array stands for its default.
struct CheckMatrixOptions {
    Span<const double> weights;              ///< One per column; 1 by default.
    Span<const double> error_probabilities;  ///< One per column; unknown by default.
    std::optional<SparseMatrix> faults;      ///< Each column's fault ids; by default, its own index.
    Merge merge = Merge::kSmallestWeight;
    /// Whether a column with a single one becomes a boundary edge, or an edge to an added boundary node.
    bool virtual_boundary = true;
    std::size_t repetitions = 1;                         ///< Check `i` in round `t` is node `t * rows + i`.
    Span<const double> timelike_weights;                 ///< One per row; 1 by default.
    Span<const double> measurement_error_probabilities;  ///< One per row; unknown by default.
};

/// An editable matching graph. Edges are numbered in the order they were first added.
/// An edit that throws leaves the graph as it was.
class LIBMATCHING_API Graph {
  public:
    Graph() noexcept;
    Graph(const Graph& other);
    Graph(Graph&& other) noexcept;
    Graph& operator=(const Graph& other);
    Graph& operator=(Graph&& other) noexcept;
    ~Graph();

    static Graph from_check_matrix(const SparseMatrix& checks, const CheckMatrixOptions& options = {});

    /// Each piece of an error that flips one or two detectors becomes an edge, with its observables as fault
    /// ids. Larger pieces are left out and counted, or refused if `correlations` are asked for.
    static Graph from_error_model(const ErrorModel& model, bool correlations = false);

    /// The graph as versioned, checksummed bytes, which every later release can read back.
    std::string serialize() const;
    static Graph deserialize(std::string_view bytes);

    /// Returns the id of the new edge, or of the one it was merged into.
    EdgeId add_edge(Edge edge, Merge merge = Merge::kDisallow);
    /// Makes exactly these nodes part of the boundary. Their syndrome bits are ignored.
    void set_boundary_nodes(std::set<NodeId> nodes);
    void ensure_num_nodes(std::size_t count);
    void ensure_num_fault_ids(std::size_t count);

    std::optional<EdgeId> find_edge(NodeId u, NodeId v) const;
    /// Like `find_edge`, but `kBoundary` also stands for any boundary node. Throws `InvalidInput` unless that
    /// leaves exactly one edge.
    EdgeId edge_index(NodeId u, NodeId v) const;
    const std::vector<Edge>& edges() const;
    std::size_t num_edges() const;
    const std::set<NodeId>& boundary_nodes() const;
    std::size_t num_nodes() const;
    std::size_t num_detectors() const;
    std::size_t num_fault_ids() const;
    /// How many errors `from_error_model` left out, whole or in part, for flipping three or more detectors.
    std::size_t num_hyperedges_left_out() const;
    bool has_correlations() const;
    /// The length of per-shot weights that have an entry for each column of the check matrix, in each round, and
    /// then each measurement. It is the number of edges if there was no matrix, or an edge has been added since.
    std::size_t num_columns() const;
    /// Whether it is from a check matrix with no faults matrix.
    bool fault_ids_are_columns() const;

    /// Where decoding it, with or without correlations, falls short of its model: a sentence each, for the user.
    std::vector<std::string> warnings(bool with_correlations) const;

  private:
    friend struct detail::GraphData;

    std::unique_ptr<detail::GraphData> data_;  ///< Never null.
};

}  // namespace libmatching
