#include "model/errors/matrix.h"

#include <algorithm>

#include "util/message.h"

namespace libmatching {

using detail::column_of;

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

void detail::check_faults_matrix(const SparseMatrix& faults, const SparseMatrix& checks, const char* name) {
    check_sparse_matrix(faults, name);
    if (faults.num_columns() != checks.num_columns()) {
        throw InvalidInput(message("the ", name, " has ", faults.num_columns(), " columns, but the check matrix has ",
                                   checks.num_columns()));
    }
}

void detail::check_num_rounds(const SparseMatrix& checks, std::size_t rounds) {
    if (rounds > kMaxNodes / std::max<std::size_t>(checks.num_rows, 1) ||
        rounds > kMaxEdges / std::max<std::size_t>(checks.num_columns() + checks.num_rows, 1)) {
        throw InvalidInput(message(rounds, " rounds of a ", checks.num_rows, " by ", checks.num_columns(),
                                   " check matrix are past the limit of ", kMaxNodes, " nodes or ", kMaxEdges,
                                   " edges"));
    }
}

std::pair<OwnedMatrix, OwnedMatrix> with_noisy_rounds(const SparseMatrix& checks, const SparseMatrix& faults,
                                                      std::size_t rounds) {
    detail::check_sparse_matrix(checks, "check matrix");
    detail::check_faults_matrix(faults, checks);
    detail::check_num_rounds(checks, rounds);
    OwnedMatrix all_checks{rounds * checks.num_rows};
    OwnedMatrix all_faults{faults.num_rows};
    const auto end_column = [&] {
        for (OwnedMatrix* matrix : {&all_checks, &all_faults})
            matrix->starts.push_back(static_cast<std::int64_t>(matrix->rows.size()));
    };
    detail::for_each_noisy_error(
        checks, rounds,
        [&](std::size_t column, NodeId first) {
            for (const std::int64_t row : column_of(checks, column)) all_checks.rows.push_back(first + row);
            for (const std::int64_t row : column_of(faults, column)) all_faults.rows.push_back(row);
            end_column();
        },
        [&](NodeId /*row*/, NodeId u, NodeId v) {
            all_checks.rows.insert(all_checks.rows.end(), {u, v});
            end_column();
        });
    return {std::move(all_checks), std::move(all_faults)};
}

}  // namespace libmatching
