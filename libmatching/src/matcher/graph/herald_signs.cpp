#include "matcher/graph/herald_signs.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "matcher/graph/edge_chances.h"

namespace libmatching::detail {
namespace {

/// Heralded noise has a herald for each qubit or gate, and so more than one for this many detectors.
constexpr std::size_t kDetectorsPerHerald = 20;
/// In the ordinary circuits that were tried, at most 3% of the flips of edges come with an observed detector.
constexpr double kLeastHeraldedShare = 1.0 / 3;

/// What one herald says of an edge.
struct Share {
    double of_firings = 0;
    bool is_only_edge = false;  ///< Of some error, as an erased qubit's X or Z is. Those left by decomposing are not.
};

std::map<EdgeId, Share> shares_of(const EdgeChances& chances, NodeId herald) {
    const std::vector<double>& probabilities = chances.written.probabilities;
    double total = 0;
    for (const std::uint32_t error : chances.heralds.errors_of(herald)) total += probabilities[error];
    std::map<EdgeId, Share> shares;
    for (const std::uint32_t error : chances.heralds.errors_of(herald)) {
        for (const EdgeId edge : chances.edges_of(error)) {
            shares[edge].of_firings += probabilities[error] / total;
            shares[edge].is_only_edge |= chances.edges_of(error).size() == 1;
        }
    }
    return shares;
}

}  // namespace

/// A herald counts only for an edge that the syndrome leaves open: one with another at each end. One as strong as an
/// erasure's is enough. Shared or noisy ones are weaker, and must be many.
bool shows_heralds(const Graph& graph, const Hypergraph& errors) {
    if (errors.observed.empty()) return false;
    const EdgeChances chances(errors, /*uses_heralds=*/true);
    std::vector<std::uint32_t> degrees(graph.num_nodes());
    double all_flips = 0;
    for (EdgeId id = 0; id < errors.num_edges; ++id) {
        const Edge& edge = graph.edges()[id];
        ++degrees[edge.u];
        if (edge.v != kBoundary) ++degrees[edge.v];
        if (!chances.heralds.is_observed(id)) all_flips += edge.error_probability;
    }
    double heralded_flips = 0;
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const std::size_t num_edges = chances.edges_of(error).size();
        if (num_edges < errors.edges[error].size())
            heralded_flips += errors.probabilities[error] * static_cast<double>(num_edges);
    }
    const double least_share = heralded_flips > kLeastHeraldedShare * all_flips ? 0 : Chances::kErased;

    std::size_t count = 0;
    for (NodeId node = 0; node < chances.heralds.end(); ++node) {
        bool is_open = false, is_strong = false, is_erasure = false;
        for (const auto& [id, share] : shares_of(chances, node)) {
            const Edge& edge = graph.edges()[id];
            const bool counts =
                share.is_only_edge && degrees[edge.u] > 1 && (edge.v == kBoundary || degrees[edge.v] > 1);
            is_open |= counts && share.of_firings >= least_share;
            is_strong |= counts && share.of_firings >= Chances::kErased;
            is_erasure |= std::abs(share.of_firings - 0.5) <= 0.5 - Chances::kErased;
        }
        if (is_strong && is_erasure) return true;
        count += is_open;
    }
    return count > 1 && count * kDetectorsPerHerald > graph.num_nodes();
}

}  // namespace libmatching::detail
