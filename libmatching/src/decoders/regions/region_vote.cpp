// Mends the first guess at a region, where it missed detectors or took those of another patch.
#include "decoders/regions/region_search.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

constexpr int kMostVotingRounds = 8;
/// With a smaller interior, as at distance 3, the errors at the boundaries would outvote the others.
constexpr double kLeastInteriorToVote = 0.35;

}  // namespace

/// Returns false if the region is too thin for that.
bool RegionSearch::mend() {
    if (interior_share() <= kLeastInteriorToVote) return false;
    const std::vector<std::uint8_t> before = is_inside_;
    for (int round = 0; round < kMostVotingRounds && vote();) ++round;
    restore_corners(before);
    drop_detours();
    return true;
}

double RegionSearch::interior_share() const {
    double interior = 0;
    double all = 0;
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        all += is_inside_[node];
        if (to_boundary_[node] == 0) interior += is_inside_[node];
    }
    return interior / std::max(all, 1.0);
}

/// Away from boundaries, an error flips an even number of a region's detectors. So each detector goes to the side,
/// inside or outside, on which more of its errors need it for that. Returns whether any moved.
bool RegionSearch::vote() {
    Poller poller;
    bool has_moved = false;
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        poller.count_step();
        std::array<double, 2> need{};  // The outside and the inside.
        for (const std::uint32_t error : errors_.of_detector[node]) {
            const std::size_t size = errors_.detectors[error].size();
            // A lone detector's edges lead to another patch's rim, and other lone ones are as unsure as it is.
            if (size % 2 == 1 || (is_lone_[node] != 0 && (size == 2 || num_lone(error) > 1))) continue;
            need[(num_inside_[error] - is_inside_[node]) % 2] += chance(error);
        }
        if (need[1 - is_inside_[node]] <= (1 + 1e-9) * need[is_inside_[node]]) continue;
        set_inside(node, is_inside_[node] == 0);
        has_moved = true;
    }
    return has_moved;
}

/// A vote can err at a corner, where most errors are at a boundary. A detector that it lost leaves a short cut out.
void RegionSearch::restore_corners(Span<const std::uint8_t> before_vote) {
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        if (before_vote[node] <= is_inside_[node]) continue;
        const auto [to_outside, to_inside] = chances_of_edges(node, /*to_interior=*/true);
        if (to_inside > to_outside) set_inside(node, true);
    }
}

/// A corner of another patch can look like one more row of this one. The logical paths through it are then longer.
void RegionSearch::drop_detours() {
    std::vector<NodeId> factors;
    find_factors(factors);
    const std::vector<std::uint32_t> lengths = shortest_logical_paths(flips_times(factors));
    const std::uint32_t least = *std::min_element(lengths.begin(), lengths.end());
    std::vector<NodeId> detours;
    for (NodeId node = 0; node < is_inside_.size(); ++node) {
        if (is_inside_[node] == 0 || to_boundary_[node] == 0) continue;
        const auto [to_outside, to_inside] = chances_of_edges(node, /*to_interior=*/false);
        if (to_outside > to_inside / 3 && lengths[node] > least && lengths[node] > usual_near(node, lengths))
            detours.push_back(node);
    }
    for (const NodeId node : detours) set_inside(node, false);
}

/// Of a detector's edges to the outside, and to the inside: all, or just those that lead `to_interior` components.
std::array<double, 2> RegionSearch::chances_of_edges(NodeId node, bool to_interior) const {
    std::array<double, 2> chances{};
    for (const std::uint32_t error : errors_.of_detector[node]) {
        const NodeId other = other_end(error, node);
        if (other == node || (to_interior && (to_boundary_[other] | is_lone_[other]) != 0)) continue;
        chances[is_inside_[other]] += chance(error);
    }
    return chances;
}

/// The median of `lengths` within two of the region's edges.
std::uint32_t RegionSearch::usual_near(NodeId centre, Span<const std::uint32_t> lengths) const {
    std::vector<NodeId> nodes = {centre};
    for (int step = 0; step < 2; ++step) {
        for (const NodeId node : std::vector(nodes)) {
            for (const std::uint32_t error : errors_.of_detector[node]) {
                if (num_inside_[error] == 2) nodes.push_back(sum_inside(error) ^ node);
            }
        }
        std::sort(nodes.begin(), nodes.end());
        nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    }
    std::sort(nodes.begin(), nodes.end(), [&](NodeId a, NodeId b) { return lengths[a] < lengths[b]; });
    return lengths[nodes[nodes.size() / 2]];
}

/// By detector: the fewest edges of the region on a walk through it, from boundary to boundary, that `flips`.
std::vector<std::uint32_t> RegionSearch::shortest_logical_paths(Span<const std::uint8_t> flips) const {
    constexpr std::uint32_t kFar = 1 << 30;
    std::vector<std::uint32_t> steps(2 * is_inside_.size(), kFar);  // By twice the detector, plus the parity.
    std::vector<std::uint32_t> queue;
    const auto reach = [&](std::uint32_t copy, std::uint32_t count) {
        if (steps[copy] != kFar) return;
        steps[copy] = count;
        queue.push_back(copy);
    };
    for (std::uint32_t error = 0; error < errors_.size(); ++error) {
        if (num_inside_[error] == 1) reach(2 * sum_inside(error) + flips[error], 1);
    }
    for (std::size_t next = 0; next < queue.size(); ++next) {
        const std::uint32_t copy = queue[next];
        for (const std::uint32_t error : errors_.of_detector[copy / 2]) {
            if (num_inside_[error] == 2) reach(copy ^ (2 * sum_inside(error) + flips[error]), steps[copy] + 1);
        }
    }
    std::vector<std::uint32_t> lengths;
    for (std::size_t copy = 0; copy < steps.size(); copy += 2) lengths.push_back(steps[copy] + steps[copy + 1]);
    return lengths;
}

}  // namespace libmatching::detail
