#pragma once

#include <vector>

#include "matcher/blossom/forest.h"
#include "matcher/blossom/pairing.h"
#include "matcher/graph/shot_list.h"
#include "matcher/search/row_search.h"

namespace libmatching::detail {

/// Matches a chunk of shots as one problem, on copies of the graph side by side. For one thread.
///
/// A small shot's time goes to the ends of its short loops, which a processor cannot predict. Here each loop covers
/// the whole chunk. Every shot gets the very matching that `ExactSolver` would give it, unless it needs a live search.
class ChunkSolver {
  public:
    /// There must be rows.
    ChunkSolver(const FrozenGraph& graph, const RowCache& rows)
        : graph_(graph), search_(graph, rows, pairing_.duals()), forest_(pairing_, search_) {}
    ChunkSolver(const ChunkSolver&) = delete;
    ChunkSolver& operator=(const ChunkSolver&) = delete;

    /// Appends the shots that rows cannot finish to `left_over`; what is read of those means nothing. `shots` must stay
    /// valid while the solution is read.
    void solve(const ShotList& shots, std::vector<std::uint32_t>& left_over);

    /// Each takes an array with an entry for each shot. For the first, those must be zero, and the faults fit a mask.
    void write_fault_masks(std::uint64_t* masks);
    void add_lengths(Distance* lengths) const;

    /// Calls `visit(shot, edge)` for the edges of the matched paths, in order of shot.
    template <class Visit>
    void for_each_edge(Visit&& visit) {
        for (const Pair& pair : pairing_.list_pairs(pairs_)) {
            search_.trace(pair, [&, shot = shot_of(pair.from)](EdgeId edge) { visit(shot, edge); });
        }
    }

  private:
    std::uint32_t shot_of(DefectId defect) const { return shots_->shots[std::size_t{defect} - 1]; }

    const FrozenGraph& graph_;
    Pairing pairing_;
    RowSearch search_;
    Forest<RowSearch> forest_;

    // These last for one chunk.
    const ShotList* shots_ = nullptr;
    std::vector<std::uint32_t> places_;
    std::vector<Pair> pairs_;
};

}  // namespace libmatching::detail
