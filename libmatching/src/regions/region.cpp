#include "regions/region.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "util/poller.h"
#include "util/union_find.h"

namespace libmatching::detail {
namespace {

constexpr int kMostVotingRounds = 8;
/// With a smaller interior, as at distance 3, the errors at the boundaries would outvote the others.
constexpr double kLeastInteriorToVote = 0.35;
/// In a surface code, only some errors at the corners end at no boundary, or are ambiguous.
constexpr double kMostOpenShare = 0.1;
constexpr double kMostAmbiguousShare = 0.005;

/// Sets of parities, as bits.
constexpr std::uint8_t kEven = 1;
constexpr std::uint8_t kOdd = 2;
constexpr std::uint8_t kBoth = kEven | kOdd;

std::uint8_t shifted(std::uint8_t parities, std::uint64_t parity) {
    return parity == 0 || parities == kBoth ? parities : parities ^ kBoth;
}

class RegionSearch {
  public:
    RegionSearch(const WholeErrors& errors, FaultId observable)
        : errors_(errors),
          flips_(errors.size()),
          to_boundary_(errors.num_detectors()),
          is_inside_(errors.num_detectors()),
          num_inside_(errors.size()) {
        for (std::uint32_t error = 0; error < errors.size(); ++error) {
            const Span<const FaultId> ids = errors.observables[error];
            const Span<const NodeId> ends = errors.detectors[error];
            flips_[error] = std::binary_search(ids.begin(), ids.end(), observable);
            if (ends.size() == 1) to_boundary_[ends[0]] |= shifted(kEven, flips_[error]);
            if (ends.size() == 2) edges_.push_back({ends[0], ends[1], flips_[error]});
        }
        for (const std::uint8_t parities : to_boundary_) is_lone_.push_back(parities == 0);
        for (const auto& [u, v, flips] : edges_) {
            if ((to_boundary_[u] | to_boundary_[v]) == 0) is_lone_[u] = is_lone_[v] = 0;
        }
    }

    std::optional<Region> run() {
        take_logical_paths();
        if (interior_share() > kLeastInteriorToVote) {
            for (int round = 0; round < kMostVotingRounds && vote();) ++round;
        }
        Region region;
        if (open_share() > kMostOpenShare || !find_factors(region.factors)) return std::nullopt;
        if (ambiguous_share(region.factors) > kMostAmbiguousShare) return std::nullopt;
        for (NodeId node = 0; node < is_inside_.size(); ++node) {
            if (is_inside_[node] != 0) region.detectors.push_back(node);
        }
        return region;
    }

  private:
    /// An error that flips two detectors.
    struct Edge {
        NodeId u;
        NodeId v;
        std::uint8_t flips;
    };

    void set_inside(NodeId node, bool is_inside) {
        if (std::exchange(is_inside_[node], is_inside) == static_cast<std::uint8_t>(is_inside)) return;
        for (const std::uint32_t error : errors_.of_detector[node])
            is_inside ? ++num_inside_[error] : --num_inside_[error];
    }

    /// A region must have each component in which edges make a logical operator. An error can join two patches at their
    /// boundaries, so components are those of the interior: the detectors that no error flips alone.
    void take_logical_paths() {
        LabelledSets interior(is_inside_.size());
        std::vector<NodeId> on_odd_cycles;
        for (const auto& [u, v, flips] : edges_) {
            if ((to_boundary_[u] | to_boundary_[v]) != 0) continue;
            if (interior.unite(u, v, flips) != 0) on_odd_cycles.push_back(u);
        }
        std::vector<std::uint8_t> is_remainder(is_inside_.size());
        for_each_remainder([&](const Edge& edge) {
            is_remainder[edge.u] = is_remainder[edge.v] = 1;
            if (interior.unite(edge.u, edge.v, edge.flips) != 0) on_odd_cycles.push_back(edge.u);
        });
        std::vector<std::uint8_t> ways_out = to_boundary_;  // By root: the parities of its paths to the boundary.
        for (const NodeId node : on_odd_cycles) ways_out[interior.find(node).root] = kBoth;
        for_each_arc_to_the_rim([&](NodeId from, NodeId rim, std::uint8_t flips) {
            const auto [root, label] = interior.find(from);
            ways_out[root] |= shifted(to_boundary_[rim], label ^ flips);
        });
        const auto is_on_path = [&](NodeId node) { return ways_out[interior.find(node).root] == kBoth; };
        for (NodeId node = 0; node < is_inside_.size(); ++node) set_inside(node, is_on_path(node));
        for_each_arc_to_the_rim([&](NodeId from, NodeId rim, std::uint8_t /*flips*/) {
            if (to_boundary_[from] == 0 && is_remainder[from] == 0 && is_on_path(from)) set_inside(rim, true);
        });
    }

    /// If a gate copies all of a round's errors on one patch to another, the first has no edges in that round. It has
    /// what remains of those errors without the other's edges, and its paths end through the other's rim.
    template <class Visit>
    void for_each_remainder(Visit visit) const {
        std::array<NodeId, 4> nodes{};
        for (std::uint32_t error = 0; error < errors_.size(); ++error) {
            if (errors_.detectors[error].size() != nodes.size() || num_lone(error) != 2) continue;
            std::copy_n(errors_.detectors[error].begin(), nodes.size(), nodes.begin());
            std::partition(nodes.begin(), nodes.end(), [&](NodeId node) { return is_lone_[node] != 0; });
            for (const std::uint32_t edge : errors_.of_detector[nodes[2]]) {
                if (other_end(edge, nodes[2]) != nodes[3]) continue;
                visit(Edge{nodes[0], nodes[1], static_cast<std::uint8_t>(flips_[error] ^ flips_[edge])});
            }
        }
    }

    std::size_t num_lone(std::uint32_t error) const {
        const Span<const NodeId> nodes = errors_.detectors[error];
        return std::count_if(nodes.begin(), nodes.end(), [&](NodeId node) { return is_lone_[node] != 0; });
    }

    /// `node` itself, unless the error flips just one other detector.
    NodeId other_end(std::uint32_t error, NodeId node) const {
        const Span<const NodeId> ends = errors_.detectors[error];
        return ends.size() == 2 ? ends[0] ^ ends[1] ^ node : node;
    }

    /// The rim is the detectors that have an error of their own.
    template <class Visit>
    void for_each_arc_to_the_rim(Visit visit) const {
        for (const auto& [u, v, flips] : edges_) {
            if (to_boundary_[v] != 0) visit(u, v, flips);
            if (to_boundary_[u] != 0) visit(v, u, flips);
        }
    }

    double interior_share() const {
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
    bool vote() {
        bool has_moved = false;
        for (NodeId node = 0; node < is_inside_.size(); ++node) {
            poller_.count_step();
            double for_inside = 0;
            for (const std::uint32_t error : errors_.of_detector[node]) {
                const std::size_t others = errors_.detectors[error].size() - 1;
                // A lone detector's edges lead to another patch's rim, and other lone ones are as unsure as it is.
                if (is_lone_[node] != 0 && (others == 1 || num_lone(error) > 1)) continue;
                const bool is_odd_inside = (num_inside_[error] - is_inside_[node]) % 2 == 1;
                if (others % 2 == 1) for_inside += is_odd_inside ? chance(error) : -chance(error);
            }
            if (std::abs(for_inside) < 1e-15 || (for_inside > 0) == (is_inside_[node] != 0)) continue;
            set_inside(node, for_inside > 0);
            has_moved = true;
        }
        return has_moved;
    }

    /// Of the errors that touch the region, the share that would be boundary edges in its interior.
    double open_share() const {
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
    double ambiguous_share(Span<const NodeId> factors) const {
        std::vector<std::uint8_t> flips = flips_;
        for (const NodeId node : factors) {
            for (const std::uint32_t error : errors_.of_detector[node]) flips[error] ^= 1;
        }
        std::map<NodeId, std::array<double, 2>> chances;  // By the XOR of an edge's ends, then the observable.
        double ambiguous = 0;
        double all = 0;
        for (NodeId node = 0; node < is_inside_.size(); ++node) {
            if (is_inside_[node] == 0) continue;
            chances.clear();
            for (const std::uint32_t error : errors_.of_detector[node]) {
                if (num_inside_[error] > 2) continue;
                NodeId ends = 0;
                for (const NodeId end : errors_.detectors[error]) ends ^= is_inside_[end] != 0 ? end : 0;
                chances[num_inside_[error] == 1 ? kBoundary : ends][flips[error]] += chance(error) / num_inside_[error];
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
    bool find_factors(std::vector<NodeId>& factors) const {
        std::vector<std::uint8_t> residual = flips_;
        std::vector<std::uint8_t> is_decided = is_inside_;
        std::vector<std::uint32_t> num_undecided(errors_.size());
        std::vector<std::uint32_t> ready;
        for (std::uint32_t error = 0; error < errors_.size(); ++error) {
            if (num_inside_[error] == 0)
                num_undecided[error] = static_cast<std::uint32_t>(errors_.detectors[error].size());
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

    double chance(std::uint32_t error) const {
        return std::min(errors_.probabilities[error], 1 - errors_.probabilities[error]);
    }

    const WholeErrors& errors_;
    std::vector<std::uint8_t> flips_;  ///< By error: whether it flips the observable.
    std::vector<Edge> edges_;
    std::vector<std::uint8_t> to_boundary_;  ///< By detector: the parities of the errors that flip it alone.
    std::vector<std::uint8_t> is_lone_;      ///< By detector: whether it is in the interior, but has no edge there.
    std::vector<std::uint8_t> is_inside_;    ///< By detector.
    std::vector<std::uint32_t> num_inside_;  ///< By error: how many of its detectors are.
    Poller poller_;
};

}  // namespace

std::optional<Region> find_region(const WholeErrors& errors, FaultId observable) {
    return RegionSearch(errors, observable).run();
}

bool needs_own_graph(const WholeErrors& errors, const Region& region) {
    std::vector<std::uint8_t> is_inside(errors.num_detectors());
    for (const NodeId node : region.detectors) is_inside[node] = 1;
    std::vector<NodeId> joined_to(errors.num_detectors(), kBoundary);  // By an edge, if it is the node in hand.
    for (const NodeId node : region.detectors) {
        for (const std::uint32_t error : errors.of_detector[node]) {
            const Span<const NodeId> ends = errors.detectors[error];
            if (ends.size() == 2) joined_to[ends[0] ^ ends[1] ^ node] = node;
        }
        for (const std::uint32_t error : errors.of_detector[node]) {
            std::size_t count = 0;
            NodeId other = node;
            for (const NodeId id : errors.detectors[error]) {
                count += is_inside[id];
                other ^= is_inside[id] != 0 ? id : 0;
            }
            if (count == 2 && joined_to[other] != node) return true;
        }
    }
    return false;
}

}  // namespace libmatching::detail
