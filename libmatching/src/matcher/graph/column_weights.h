#pragma once

#include <vector>

#include "matcher/graph/changed_weights.h"
#include "matcher/graph/parallel_errors.h"

namespace libmatching::detail {

/// Restates a shot's weights for a graph that has an edge for each column of its check matrix. For one thread.
class ColumnWeights {
  public:
    ColumnWeights(Span<const ParallelError> columns, std::size_t num_edges)
        : columns_(columns), columns_of_edge_(Jagged<EdgeId>::grouped(num_edges, [&](auto add) {
              for (EdgeId column = 0; column < columns.size(); ++column) {
                  if (columns[column].edge != kNoEdge) add(columns[column].edge, column);
              }
          })) {}

    /// Whether a shot needs it. There are always more columns than edges.
    static bool has_any(const ShotWeights& shot, std::size_t num_columns) {
        return shot.edge_weights.size() == num_columns || shot.erasures.size() == num_columns;
    }

    /// What the shot says of an edge goes for each of its columns. The result lasts until the next call.
    ShotWeights restate(ShotWeights shot) {
        const std::size_t num_edges = columns_of_edge_.size();
        if (num_edges > 0 && shot.edge_weights.size() == num_edges) {
            weights_.clear();
            for (const ParallelError& column : columns_) {
                weights_.push_back(column.edge == kNoEdge ? column.weight : shot.edge_weights[column.edge]);
            }
            shot.edge_weights = weights_;
        }
        if (num_edges > 0 && shot.erasures.size() == num_edges) {
            erasures_.clear();
            for (const ParallelError& column : columns_) {
                erasures_.push_back(column.edge == kNoEdge ? 0 : shot.erasures[column.edge]);
            }
            shot.erasures = erasures_;
        }
        reweights_.clear();
        for_each_reweight(shot.reweights, num_edges, [&](EdgeId edge, double weight) {
            for (const EdgeId column : columns_of_edge_[edge]) reweights_.push_back({column, weight});
        });
        shot.reweights = reweights_;
        return shot;
    }

  private:
    Span<const ParallelError> columns_;
    Jagged<EdgeId> columns_of_edge_;
    std::vector<double> weights_;
    std::vector<std::uint8_t> erasures_;
    std::vector<Reweight> reweights_;
};

}  // namespace libmatching::detail
