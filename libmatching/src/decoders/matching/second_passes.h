#pragma once

#include <vector>

#include "decoders/matching/problem.h"
#include "matcher/blossom/forest.h"
#include "matcher/graph/shot_list.h"
#include "matcher/search/live_search.h"

namespace libmatching::detail {

/// The second passes of a chunk of shots, several at a time, on copies of a small graph side by side. For one thread.
///
/// It saves what a `ChunkSolver` does. Each copy has lengths of its own, so there are only as many as the cache holds.
/// Every shot gets the very matching that `ExactSolver` would give it.
class SecondPasses {
  public:
    /// An edge that the first pass of a shot found.
    struct Cause {
        std::uint32_t shot;
        EdgeId edge;
    };

    static bool suits(const Problem& problem);

    explicit SecondPasses(const Problem& problem);
    SecondPasses(const SecondPasses&) = delete;
    SecondPasses& operator=(const SecondPasses&) = delete;

    /// `observed` has the defects to match, and the causes are in order of shot. It writes the masks of the shots that
    /// have defects, and appends those with no solution to `left_over`.
    void solve(const ShotList& observed, Span<const Cause> causes, std::uint64_t* masks,
               std::vector<std::uint32_t>& left_over);

  private:
    std::uint32_t place_shots(const ShotList& observed, std::size_t first);
    void shorten(Span<const Cause> causes);
    void match();
    std::uint32_t copy_of(DefectId defect) const { return nodes_[defect - 1] >> node_bits_; }

    const Problem& problem_;
    int node_bits_;  ///< A node or an edge has its copy's number above these.
    int edge_bits_;
    std::uint32_t num_copies_;
    std::vector<Distance> lengths_;
    Topology topology_;
    Pairing pairing_;
    LiveSearch search_;
    Forest<LiveSearch> forest_;

    // These last for the shots that are on the copies.
    std::vector<NodeId> nodes_;
    std::size_t num_defects_ = 0;
    std::vector<std::uint32_t> shot_of_copy_, copy_of_shot_;
    std::vector<EdgeId> shortened_;
    std::size_t num_shortened_ = 0;
    std::vector<Cause> placed_;
    std::vector<Pair> pairs_;
};

}  // namespace libmatching::detail
