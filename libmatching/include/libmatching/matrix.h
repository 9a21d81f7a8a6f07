// Sparse binary matrices, with a column for each error.
#pragma once

#include <vector>

#include "libmatching/types.h"

namespace libmatching {

/// A view of a binary matrix in compressed sparse column form: column `j` has its ones in the entries of `rows`
/// from `starts[j]` up to `starts[j + 1]`.
struct SparseMatrix {
    std::size_t num_rows = 0;
    Span<const std::int64_t> starts;
    Span<const std::int64_t> rows;

    std::size_t num_columns() const { return starts.empty() ? 0 : starts.size() - 1; }
};

/// The same, owning its arrays.
struct OwnedMatrix {
    std::size_t num_rows = 0;
    std::vector<std::int64_t> starts{0};
    std::vector<std::int64_t> rows = {};

    SparseMatrix view() const { return {num_rows, starts, rows}; }
};

/// The checks and the faults of `rounds` rounds of measurement, all noisy but the last. Check `i` in round `t` is
/// row `t * num_rows + i`. The columns are each column in each round, and then each measurement that may be wrong.
LIBMATCHING_API std::pair<OwnedMatrix, OwnedMatrix> with_noisy_rounds(const SparseMatrix& checks,
                                                                      const SparseMatrix& faults, std::size_t rounds);

}  // namespace libmatching
