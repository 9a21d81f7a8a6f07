#include "decoders/regions/region.h"

#include <map>
#include <utility>

#include "decoders/regions/region_search.h"

namespace libmatching::detail {
namespace {

/// In a surface code, only some errors at the corners end at no boundary, or are ambiguous.
constexpr double kMostOpenShare = 0.1;
constexpr double kMostAmbiguousShare = 0.005;

}  // namespace

RegionSearch::RegionSearch(const WholeErrors& errors, FaultId observable)
    : errors_(errors),
      flips_(errors.size()),
      to_boundary_(errors.num_detectors()),
      is_inside_(errors.num_detectors()),
      num_inside_(errors.size()) {
    for (std::uint32_t error = 0; error < errors.size(); ++error) {
        const Span<const FaultId> ids = errors.observables[error];
        const Span<const NodeId> ends = errors.detectors[error];
        flips_[error] = std::binary_search(ids.begin(), ids.end(), observable);
        if (ends.size() == 1) to_boundary_[ends[0]] |= flips_[error] != 0 ? kOdd : kEven;
        if (ends.size() == 2) edges_.push_back({ends[0], ends[1], flips_[error]});
    }
    for (const std::uint8_t parities : to_boundary_) is_lone_.push_back(parities == 0);
    for (const auto& [u, v, flips] : edges_) {
        if ((to_boundary_[u] | to_boundary_[v]) == 0) is_lone_[u] = is_lone_[v] = 0;
    }
}

std::optional<Region> RegionSearch::run() {
    take_logical_paths();
    Region region;
    region.is_mended = mend();
    if (open_share() > kMostOpenShare || !find_factors(region.factors)) return std::nullopt;
    if (ambiguous_share(region.factors) > kMostAmbiguousShare) return std::nullopt;
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        if (is_inside_[node] != 0) region.detectors.push_back(node);
    }
    region.needs_own_graph = needs_own_graph();
    return region;
}

void RegionSearch::set_inside(NodeId node, bool is_inside) {
    if (std::exchange(is_inside_[node], is_inside) == static_cast<std::uint8_t>(is_inside)) return;
    for (const std::uint32_t error : errors_.of_detector[node]) is_inside ? ++num_inside_[error] : --num_inside_[error];
}

/// By error: whether it flips the observable, as multiplied by `factors`.
std::vector<std::uint8_t> RegionSearch::flips_times(Span<const NodeId> factors) const {
    std::vector<std::uint8_t> flips = flips_;
    for (const NodeId node : factors) {
        for (const std::uint32_t error : errors_.of_detector[node]) flips[error] ^= 1;
    }
    return flips;
}

/// Of the errors that touch the region, the share that would be boundary edges in its interior.
double RegionSearch::open_share() const {
    double open = 0;
    double all = 0;
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        if (is_inside_[node] == 0) continue;
        for (const std::uint32_t error : errors_.of_detector[node]) {
            all += chance(error) / num_inside_[error];
            const bool is_at_rim = (to_boundary_[node] | to_boundary_[other_end(error, node)]) != 0;
            if (num_inside_[error] == 1 && !is_at_rim) open += chance(error);
        }
    }
    return open == 0 ? 0 : open / all;
}

/// Of the errors that are one edge in the region, the share whose edge is more often an error with the observable's
/// other value. Two colours of a colour code make a graph, but one that is ambiguous all along a boundary.
double RegionSearch::ambiguous_share(Span<const NodeId> factors) const {
    const std::vector<std::uint8_t> flips = flips_times(factors);
    std::map<NodeId, std::array<double, 2>> chances;  // By the XOR of an edge's ends, then the observable.
    double ambiguous = 0;
    double all = 0;
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        if (is_inside_[node] == 0) continue;
        chances.clear();
        for (const std::uint32_t error : errors_.of_detector[node]) {
            if (num_inside_[error] > 2) continue;
            chances[num_inside_[error] == 1 ? kBoundary : sum_inside(error)][flips[error]] +=
                chance(error) / num_inside_[error];
        }
        for (const auto& [ends, by_value] : chances) {
            ambiguous += std::min(by_value[0], by_value[1]);
            all += by_value[0] + by_value[1];
        }
    }
    return ambiguous == 0 ? 0 : ambiguous / all;
}

/// Solves for the factors by peeling: an error outside the region with one undecided detector decides it. Returns
/// false if some error is left that flips the observable unseen.
bool RegionSearch::find_factors(std::vector<NodeId>& factors) const {
    std::vector<std::uint8_t> residual = flips_;
    std::vector<std::uint8_t> is_decided = is_inside_;
    std::vector<std::uint32_t> num_undecided(errors_.size());
    std::vector<std::uint32_t> ready;
    for (std::uint32_t error = 0; error < errors_.size(); ++error) {
        if (num_inside_[error] == 0) num_undecided[error] = static_cast<std::uint32_t>(errors_.detectors[error].size());
        if (num_undecided[error] == 1) ready.push_back(error);
    }
    bool is_solved = true;
    const auto decide = [&](NodeId node, std::uint8_t is_factor) {
        is_decided[node] = 1;
        if (is_factor != 0) factors.push_back(node);
        for (const std::uint32_t error : errors_.of_detector[node]) {
            if (num_inside_[error] != 0) continue;
            residual[error] ^= is_factor;
            if (--num_undecided[error] == 1) ready.push_back(error);
            is_solved = is_solved && (num_undecided[error] != 0 || residual[error] == 0);
        }
    };
    for (NodeId next = 0; next < is_decided.size(); ++next) {
        while (!ready.empty()) {
            const std::uint32_t error = ready.back();
            ready.pop_back();
            for (const NodeId node : errors_.detectors[error]) {
                if (is_decided[node] == 0) decide(node, residual[error]);
            }
        }
        if (is_decided[next] == 0) decide(next, 0);
    }
    std::sort(factors.begin(), factors.end());
    return is_solved;
}

bool RegionSearch::needs_own_graph() const {
    std::vector<NodeId> joined_to(is_inside_.size(), kBoundary);  // By an edge, if it is the node in hand.
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        if (is_inside_[node] == 0) continue;
        for (const std::uint32_t error : errors_.of_detector[node]) joined_to[other_end(error, node)] = node;
        for (const std::uint32_t error : errors_.of_detector[node]) {
            if (num_inside_[error] == 2 && joined_to[sum_inside(error) ^ node] != node) return true;
        }
    }
    return false;
}

std::optional<Region> find_region(const WholeErrors& errors, FaultId observable) {
    return RegionSearch(errors, observable).run();
}

}  // namespace libmatching::detail
