// Graphs from check matrices.
#include <algorithm>
#include <cmath>

#include "graph/graph_internals.h"
#include "util/message.h"

namespace libmatching {

using detail::column_of;
using detail::GraphInternals;
using detail::message;

void detail::check_sparse_matrix(const SparseMatrix& matrix, const char* name) {
    const auto& starts = matrix.starts;
    if (starts.empty()) return;
    if (starts[0] < 0 || !std::is_sorted(starts.begin(), starts.end()) ||
        static_cast<std::size_t>(starts[starts.size() - 1]) > matrix.rows.size()) {
        throw InvalidInput(message("the column starts of the ", name, " must ascend within its list of rows"));
    }
    for (std::size_t column = 0; column < matrix.num_columns(); ++column) {
        std::int64_t previous = -1;
        for (const std::int64_t row : column_of(matrix, column)) {
            if (row <= previous || static_cast<std::size_t>(row) >= matrix.num_rows) {
                throw InvalidInput(message("column ", column, " of the ", name, " lists row ", row,
                                           "; rows must ascend and be below ", matrix.num_rows));
            }
            previous = row;
        }
    }
}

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
    if (options.repetitions > kMaxNodes / std::max<std::size_t>(checks.num_rows, 1) ||
        options.repetitions > kMaxEdges / std::max<std::size_t>(columns + checks.num_rows, 1)) {
        throw InvalidInput(message(options.repetitions, " rounds of a ", checks.num_rows, " by ", columns,
                                   " check matrix are past the limit of ", kMaxNodes, " nodes or ", kMaxEdges,
                                   " edges"));
    }
    if (!options.faults) return;
    detail::check_sparse_matrix(*options.faults, "faults matrix");
    if (options.faults->num_columns() != columns) {
        throw InvalidInput(message("the faults matrix has ", options.faults->num_columns(),
                                   " columns, but the check matrix has ", columns));
    }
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

void add_round(Graph& graph, const SparseMatrix& checks, const CheckMatrixOptions& options, std::size_t round) {
    const auto first = static_cast<NodeId>(round * checks.num_rows);
    const NodeId boundary =
        options.virtual_boundary ? kBoundary : static_cast<NodeId>(options.repetitions * checks.num_rows);
    for (std::size_t column = 0; column < checks.num_columns(); ++column) {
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
            graph.add_edge(
                {first + static_cast<NodeId>(rows[0]), v, weight, faults_of_column(options, column), probability},
                options.merge);
        } else if (weight < 0) {
            // No check sees this fault, so taking it lightens every correction.
            GraphInternals::fixed_errors(graph).push_back(
                {{{}, faults_of_column(options, column)}, std::isinf(weight) ? 0 : weight, probability});
        }
    }
}

}  // namespace

Graph Graph::from_check_matrix(const SparseMatrix& checks, const CheckMatrixOptions& options) {
    check_arguments(checks, options);
    const std::size_t rows = checks.num_rows;
    const std::size_t num_detectors = options.repetitions * rows;
    Graph graph;
    graph.ensure_num_nodes(num_detectors);
    graph.ensure_num_fault_ids(options.faults ? options.faults->num_rows : checks.num_columns());
    GraphInternals::reserve_edges(graph, options.repetitions * (checks.num_columns() + rows));
    for (std::size_t round = 0; round < options.repetitions; ++round) add_round(graph, checks, options, round);
    for (std::size_t node = 0; node + rows < num_detectors; ++node) {
        graph.add_edge({static_cast<NodeId>(node),
                        static_cast<NodeId>(node + rows),
                        value_or(options.timelike_weights, node % rows, 1.0),
                        {},
                        value_or(options.measurement_error_probabilities, node % rows, kUnknownProbability)});
    }
    if (graph.num_nodes() > num_detectors) graph.set_boundary_nodes({static_cast<NodeId>(num_detectors)});
    return graph;
}

}  // namespace libmatching
