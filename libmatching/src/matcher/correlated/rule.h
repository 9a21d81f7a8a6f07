// The rule of correlated matching. docs/algorithm/decoders.md has it in words.
#pragma once

#include <algorithm>
#include <cmath>

#include "libmatching/graph.h"
#include "matcher/graph/correlations.h"

namespace libmatching::detail {

// These three were chosen on simulated shots; docs/algorithm/decoders.md has the method.
/// The share of an error's probability that its piece keeps in the second pass when the first found no other.
inline constexpr double kUnseenShare = 0.05;
/// How far an implied weight is moved back towards the unimplied one. The first pass may be wrong, and
/// trusting it fully costs a unit of distance.
inline constexpr double kDamping = 0.15;
/// Added to the weights of the second pass, so that even a surely implied edge is not free. An erased one is.
inline constexpr double kSurcharge = 0.3;

/// What rounding leaves of a weight of zero would need a finer scale, so it is dropped.
inline double first_weight(const Chances& edge) {
    return std::abs(edge.total - 0.5) < 1e-6 ? 0 : weight_of_probability(edge.total);
}

/// An edge's chance in the second pass, if nothing implies it.
inline double unsupported_chance(const Chances& edge) {
    return edge.total < Chances::kErased ? edge.alone + kUnseenShare * (edge.total - edge.alone) : edge.total;
}

inline double second_weight(const Chances& edge) {
    return edge.total < Chances::kErased ? weight_of_probability(unsupported_chance(edge)) + kSurcharge
                                         : first_weight(edge);
}

/// `share` is the chance that the edge which the first pass found came with this one. `unimplied` is its
/// `second_weight`, which may be the lower.
inline double implied_weight(const Chances& edge, double unimplied, double share) {
    const double implied = weight_of_probability(std::min(unsupported_chance(edge) + share, 0.5)) + kSurcharge;
    return (1 - kDamping) * implied + kDamping * unimplied;
}

/// Finds the chances that one error flips two edges. For one thread.
class JointChances {
  public:
    explicit JointChances(const EdgeChances& chances) : chances_(chances), joints_(chances.of_edge.size()) {}

    /// Calls `visit(edge, joint)` for each edge that shares an error with the `cause`. `probabilities` are by error.
    template <class Visit>
    void for_each_partner(EdgeId cause, const double* probabilities, Visit visit) {
        partners_.clear();
        for (const std::uint32_t error : chances_.errors_of_edge[cause]) {
            for (const EdgeId edge : chances_.edges_of(error)) {
                if (edge == cause || probabilities[error] == 0) continue;
                if (joints_[edge] == 0) partners_.push_back(edge);
                joints_[edge] = either_probability(joints_[edge], probabilities[error]);
            }
        }
        for (const EdgeId edge : partners_) visit(edge, std::exchange(joints_[edge], 0));
    }

  private:
    const EdgeChances& chances_;
    std::vector<double> joints_;  ///< By edge. Zero between calls.
    std::vector<EdgeId> partners_;
};

/// The weights of the passes, from the graph's errors. They are worked out once for all its decoders.
const CorrelationTable& table_of(const Graph& graph);

}  // namespace libmatching::detail
