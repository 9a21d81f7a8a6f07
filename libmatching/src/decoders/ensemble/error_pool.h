#pragma once

#include <vector>

#include "decoders/ensemble/error_index.h"
#include "matcher/graph/shot_errors.h"

namespace libmatching::detail {

/// The edges that a shot's errors may be made of, and the errors that are. For one thread.
class ErrorPool {
  public:
    explicit ErrorPool(const ErrorIndex& table) : table_(table), odds_(table.odds), votes_(table.errors.num_edges) {}

    void clear();
    void enter(EdgeId edge) {
        if (votes_[edge] == 0) edges_.push_back(edge);
        votes_[edge] |= kInPool;
    }
    /// Enters the edges of a correction, and counts them.
    void vote(Span<const EdgeId> correction);
    /// Enters the edges that no sum may leave out, and takes the odds of a `shot` unless that is null. Of erased edges
    /// it enters those from `first` up to `end`.
    void enter_likely(const ShotErrors* shot, EdgeId first, EdgeId end);

    bool has(EdgeId edge) const { return votes_[edge] != 0; }
    /// For an edge of the pool: how many corrections had it.
    std::uint32_t votes(EdgeId edge) const { return votes_[edge] ^ kInPool; }
    Span<const EdgeId> edges() const { return edges_; }
    /// By error of the index, in this shot.
    const ChangedValues<double>& odds() const { return odds_; }

    /// Starts the list of `errors` with those whose edges are all in the pool.
    void list_errors();
    /// Adds those that have this edge from outside the pool, and no other.
    void list_errors_with(EdgeId edge) {
        for (const std::uint32_t error : table_.errors_of_edge[edge]) list_if_pooled(error, edge);
    }
    Span<const std::uint32_t> errors() const { return errors_; }

    /// A herald may tell of an error that flips no other detector, and so is in no sum. This adds those to one.
    void add_heralded_alone(std::vector<std::uint8_t>& prediction, std::vector<double>& doubts) const;

  private:
    static constexpr std::uint32_t kInPool = 1U << 31;

    void list_if_pooled(std::uint32_t error, EdgeId known) {
        bool is_pooled = odds_[error] > 0;
        for (const EdgeId edge : table_.errors.edges[error]) is_pooled &= (edge == known) | has(edge);
        if (is_pooled) errors_.push_back(error);
    }

    const ErrorIndex& table_;
    ChangedValues<double> odds_;
    std::vector<EdgeId> edges_;
    std::vector<std::uint32_t> votes_;  ///< By edge, with `kInPool`.
    std::vector<std::uint32_t> errors_;
};

}  // namespace libmatching::detail
