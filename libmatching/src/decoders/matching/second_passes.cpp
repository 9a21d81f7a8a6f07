#include "decoders/matching/second_passes.h"

namespace libmatching::detail {
namespace {

/// Of the edges of all the copies. With twice as many, a small memory's shots take 3% longer.
constexpr int kEdgeBits = 12;
constexpr int kMostCopyBits = 5;

int bits_for(std::size_t count) {
    return static_cast<int>(highest_bit(2 * std::max<std::size_t>(count, 1) - 1));
}

/// Each node's arcs are in the order that they have in the graph.
Topology copies_of(const FrozenGraph& graph, std::uint32_t count, int node_bits, int edge_bits) {
    const NodeId boundary = count << node_bits;
    std::vector<Ends> ends(std::size_t{count} << edge_bits, {boundary, boundary});
    std::vector<Distance> lengths(ends.size());
    for (std::uint32_t copy = 0; copy < count; ++copy) {
        const auto moved = [&](NodeId node) {
            return node == graph.topology.boundary() ? boundary : copy << node_bits | node;
        };
        for (EdgeId edge = 0; edge < graph.topology.num_edges(); ++edge) {
            const auto [u, v] = graph.topology.ends(edge);
            ends[copy << edge_bits | edge] = {moved(u), moved(v)};
            lengths[copy << edge_bits | edge] = graph.weights.lengths[edge];
        }
    }
    return {boundary, std::move(ends), lengths};
}

}  // namespace

bool SecondPasses::suits(const Problem& problem) {
    const Topology& topology = problem.graph.topology;
    return bits_for(std::max(topology.num_edges(), topology.num_nodes())) < kEdgeBits && !problem.lifting &&
           problem.graph.fits_mask();
}

SecondPasses::SecondPasses(const Problem& problem)
    : problem_(problem),
      node_bits_(bits_for(problem.graph.topology.num_nodes())),
      edge_bits_(bits_for(problem.graph.topology.num_edges())),
      num_copies_(1U << std::min(kEdgeBits - std::max(edge_bits_, node_bits_), kMostCopyBits)),
      lengths_(std::size_t{num_copies_} << edge_bits_),
      topology_(copies_of(problem.graph, num_copies_, node_bits_, edge_bits_)),
      search_(topology_, pairing_.duals()),
      forest_(pairing_, search_),
      nodes_(topology_.num_nodes()),
      shot_of_copy_(num_copies_) {
    const std::vector<Distance>& own = problem.second_pass->weights.lengths;
    for (std::size_t copy = 0; copy < num_copies_; ++copy)
        std::copy(own.begin(), own.end(), &lengths_[copy << edge_bits_]);
}

/// Gives a copy to each of the next shots that have defects, from the `first` defect's. Returns the last of them.
std::uint32_t SecondPasses::place_shots(const ShotList& observed, std::size_t first) {
    std::uint32_t copy = 0;
    std::uint32_t shot = observed.shots[first];
    std::size_t count = 0;
    for (; first + count < observed.size; ++count) {
        copy += shot != observed.shots[first + count];
        shot = observed.shots[first + count];
        if (copy == num_copies_) break;
        nodes_[count] = copy << node_bits_ | observed.nodes[first + count];
        shot_of_copy_[copy] = shot;
        copy_of_shot_[shot] = copy;
    }
    num_defects_ = count;
    return observed.shots[first + count - 1];
}

/// Takes back the last shots' shortenings first. Each cause names a copy, in place of its shot.
void SecondPasses::shorten(Span<const Cause> causes) {
    const Jagged<Shortening>& implied = problem_.second_pass->of_observed();
    const Distance* const own = problem_.second_pass->weights.lengths.data();
    Distance* const lengths = lengths_.data();
    const EdgeId in_copy = (EdgeId{1} << edge_bits_) - 1;
    for (const EdgeId edge : Span(shortened_.data(), num_shortened_)) lengths[edge] = own[edge & in_copy];
    std::size_t count = 0;
    for (const Cause& cause : causes) count += implied[cause.edge].size();
    if (shortened_.size() < count) shortened_.resize(2 * count);
    num_shortened_ = count;
    EdgeId* next = shortened_.data();
    for (const Cause& cause : causes) {
        const EdgeId offset = cause.shot << edge_bits_;
        for (const auto& [length, edge] : implied[cause.edge]) {
            lengths[offset | edge] = std::min(lengths[offset | edge], length);
            *next++ = offset | edge;
        }
    }
}

void SecondPasses::match() {
    search_.begin({nodes_.data(), num_defects_}, lengths_.data());
    pairing_.start_greedily(search_, num_defects_);
    forest_.grow_by_shot([&](DefectId defect) { return copy_of(defect); });
}

void SecondPasses::solve(const ShotList& observed, Span<const Cause> causes, std::uint64_t* masks,
                         std::vector<std::uint32_t>& left_over) {
    copy_of_shot_.assign(observed.num_shots, num_copies_);
    if (placed_.size() <= causes.size()) placed_.resize(2 * causes.size() + 1);
    const Cause* cause = causes.begin();
    const std::uint64_t* const edge_masks = problem_.graph.masks.data();
    const auto add_edge = [&](EdgeId edge) {
        masks[shot_of_copy_[edge >> edge_bits_]] ^= edge_masks[edge & ((EdgeId{1} << edge_bits_) - 1)];
    };
    const auto trace = [&](const Pair& pair) { search_.trace(pair, add_edge); };
    for (std::size_t first = 0; first < observed.size; first += num_defects_) {
        const std::uint32_t last_shot = place_shots(observed, first);
        std::size_t count = 0;
        for (; cause != causes.end() && cause->shot <= last_shot; ++cause) {
            placed_[count] = {copy_of_shot_[cause->shot], cause->edge};
            count += copy_of_shot_[cause->shot] != num_copies_;
        }
        shorten({placed_.data(), count});
        match();
        for (const DefectId defect : pairing_.unmatched()) left_over.push_back(shot_of_copy_[copy_of(defect)]);
        for (const Pair& pair : pairing_.list_pairs(pairs_)) trace(pair);
        search_.finish_traces(trace);
    }
}

}  // namespace libmatching::detail
