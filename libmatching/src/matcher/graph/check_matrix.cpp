// Graphs from check matrices.
#include <algorithm>
#include <cmath>

#include "matcher/graph/graph_data.h"
#include "matcher/graph/parallel_errors.h"
#include "model/errors/matrix.h"
#include "util/message.h"

namespace libmatching {

using detail::column_of;
using detail::GraphData;
using detail::message;

namespace {

void check_length(Span<const double> values, std::size_t expected, const char* name, const char* unit) {
    if (!values.empty() && values.size() != expected) {
        throw InvalidInput(
            message(name, " has ", values.size(), " entries, but the check matrix has ", expected, " ", unit, "s"));
    }
}

void check_weights(Span<const double> weights, std::size_t expected, const char* name, const char* unit) {
    check_length(weights, expected, name, unit);
    for (std::size_t i = 0; i < weights.size(); ++i) {
        if (std::isnan(weights[i])) throw InvalidInput(message(name, " is NaN for ", unit, " ", i));
    }
}

void check_arguments(const SparseMatrix& checks, const CheckMatrixOptions& options) {
    const std::size_t columns = checks.num_columns();
    detail::check_sparse_matrix(checks, "check matrix");
    check_weights(options.weights, columns, "weights", "column");
    check_length(options.error_probabilities, columns, "error_probabilities", "column");
    if (options.repetitions > 1) {
        check_weights(options.timelike_weights, checks.num_rows, "timelike_weights", "row");
        check_length(options.measurement_error_probabilities, checks.num_rows, "measurement_error_probabilities",
                     "row");
    }
    detail::check_num_rounds(checks, options.repetitions);
    if (options.faults) detail::check_faults_matrix(*options.faults, checks);
}

double value_or(Span<const double> values, std::size_t index, double fallback) {
    return values.empty() ? fallback : values[index];
}

std::vector<FaultId> faults_of_column(const CheckMatrixOptions& options, std::size_t column) {
    if (!options.faults) return {static_cast<FaultId>(column)};
    std::vector<FaultId> ids;
    for (const std::int64_t row : column_of(*options.faults, column)) ids.push_back(static_cast<FaultId>(row));
    return ids;
}

/// Returns the column's edge, if it has one.
EdgeId add_column(Graph& graph, const SparseMatrix& checks, const CheckMatrixOptions& options, std::size_t column,
                  NodeId first) {
    const NodeId boundary =
        options.virtual_boundary ? kBoundary : static_cast<NodeId>(options.repetitions * checks.num_rows);
    const Span<const std::int64_t> rows = column_of(checks, column);
    if (rows.size() > 2) {
        throw InvalidInput(message("column ", column, " of the check matrix has ", rows.size(),
                                   " ones; matching needs at most 2 (decompose the error, or use a "
                                   "hypergraph decoder)"));
    }
    const double weight = value_or(options.weights, column, 1.0);
    const double probability = value_or(options.error_probabilities, column, kUnknownProbability);
    if (!rows.empty()) {
        const NodeId v = rows.size() == 2 ? first + static_cast<NodeId>(rows[1]) : boundary;
        return graph.add_edge(
            {first + static_cast<NodeId>(rows[0]), v, weight, faults_of_column(options, column), probability},
            options.merge);
    }
    GraphData::of(graph).add_undetectable(faults_of_column(options, column), weight);
    if (weight < 0) {
        // No check sees this fault, so taking it lightens every correction.
        GraphData::of(graph).fixed_errors.push_back(
            {{{}, faults_of_column(options, column)}, std::isinf(weight) ? 0 : weight, probability});
    }
    return detail::kNoEdge;
}

std::vector<detail::ParallelError> columns_of(const SparseMatrix& checks, const CheckMatrixOptions& options,
                                              const std::vector<EdgeId>& edges) {
    std::vector<detail::ParallelError> columns;
    columns.reserve(edges.size());
    detail::for_each_noisy_error(
        checks, options.repetitions,
        [&](std::size_t column, NodeId /*first*/) {
            columns.push_back(
                {edges[columns.size()], faults_of_column(options, column), value_or(options.weights, column, 1.0)});
        },
        [&](NodeId row, NodeId /*u*/, NodeId /*v*/) {
            columns.push_back({edges[columns.size()], {}, value_or(options.timelike_weights, row, 1.0)});
        });
    return columns;
}

}  // namespace

Graph Graph::from_check_matrix(const SparseMatrix& checks, const CheckMatrixOptions& options) {
    check_arguments(checks, options);
    const std::size_t rows = checks.num_rows;
    const std::size_t num_detectors = options.repetitions * rows;
    Graph graph;
    graph.ensure_num_nodes(num_detectors);
    graph.ensure_num_fault_ids(options.faults ? options.faults->num_rows : checks.num_columns());
    GraphData::of(graph).reserve_edges(options.repetitions * (checks.num_columns() + rows));
    std::vector<EdgeId> edges;  // By column.
    edges.reserve(graph.edges().capacity());
    detail::for_each_noisy_error(
        checks, options.repetitions,
        [&](std::size_t column, NodeId first) { edges.push_back(add_column(graph, checks, options, column, first)); },
        [&](NodeId row, NodeId u, NodeId v) {
            edges.push_back(
                graph.add_edge({u,
                                v,
                                value_or(options.timelike_weights, row, 1.0),
                                {},
                                value_or(options.measurement_error_probabilities, row, kUnknownProbability)}));
        });
    if (edges.size() > graph.data_->edges.size()) {
        graph.data_->columns =
            std::make_shared<const std::vector<detail::ParallelError>>(columns_of(checks, options, edges));
    }
    graph.data_->fault_ids_are_columns = !options.faults;
    if (graph.num_nodes() > num_detectors) graph.set_boundary_nodes({static_cast<NodeId>(num_detectors)});
    return graph;
}

}  // namespace libmatching
