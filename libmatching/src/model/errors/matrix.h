#pragma once

#include "libmatching/matrix.h"
#include "util/poller.h"

namespace libmatching::detail {

/// Throws `InvalidInput` unless `matrix` is well formed, with rows ascending in each column.
void check_sparse_matrix(const SparseMatrix& matrix, const char* name);

/// Throws `InvalidInput` unless `faults` is well formed, and has the columns of `checks`.
void check_faults_matrix(const SparseMatrix& faults, const SparseMatrix& checks, const char* name = "faults matrix");

/// Throws `InvalidInput` if this many rounds of the checks are past the limits of a graph.
void check_num_rounds(const SparseMatrix& checks, std::size_t rounds);

/// The rows of the ones in a column of a checked matrix.
inline Span<const std::int64_t> column_of(const SparseMatrix& matrix, std::size_t column) {
    return {matrix.rows.data() + matrix.starts[column],
            static_cast<std::size_t>(matrix.starts[column + 1] - matrix.starts[column])};
}

/// Visits the errors of `with_noisy_rounds` in order: `on_column(column, first)` for each column of each round,
/// whose checks are numbered from `first`, then `on_measurement(row, u, v)` for each that flips checks `u` and `v`.
template <class OnColumn, class OnMeasurement>
void for_each_noisy_error(const SparseMatrix& checks, std::size_t rounds, OnColumn on_column,
                          OnMeasurement on_measurement) {
    const auto rows = static_cast<NodeId>(checks.num_rows);
    Poller poller;
    for (NodeId round = 0; round < rounds; ++round) {
        for (std::size_t column = 0; column < checks.num_columns(); ++column, poller.count_step())
            on_column(column, round * rows);
    }
    for (NodeId node = 0; node + rows < rounds * rows; ++node, poller.count_step())
        on_measurement(node % rows, node, node + rows);
}

}  // namespace libmatching::detail
