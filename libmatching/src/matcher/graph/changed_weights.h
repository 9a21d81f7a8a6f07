#pragma once

#include <vector>

#include "matcher/graph/frozen_graph.h"
#include "matcher/graph/shot_weights.h"

namespace libmatching::detail {

/// A length that an edge may be lowered to, in the scale of the weights before any change.
struct Shortening {
    Distance length;
    EdgeId edge;
};

/// One thread's copy of a graph's weights, changed for one shot at a time.
/// Changing a few edges, and changing them back, costs in proportion to their number.
class ChangedWeights {
  public:
    ChangedWeights(const Topology& topology, const Weights& own) : topology_(topology), own_(own), weights_(own) {}

    const Weights& weights() const { return weights_; }

    /// Goes back to the graph's own weights.
    void reset();

    /// Checks a shot's weights and applies them, commit included.
    void apply(const ShotWeights& shot);

    /// Changes a weight. The rest of `weights()` follows at `commit`.
    void set(EdgeId edge, double weight) {
        weights_.real[edge] = weight;
        changed_.push_back(edge);
    }
    void commit();
    /// The same, unless a changed weight was or is negative, or needs another scale. Returns whether it did.
    bool commit_if_simple();

    /// Lowers the lengths of edges that are not flipped, leaving their real weights. The list must outlast
    /// the shot.
    void shorten(Span<const Shortening> list) {
        Distance* const lengths = weights_.lengths.data();
        for (const auto& [length, edge] : list) lengths[edge] = std::min(lengths[edge], length);
        if (!list.empty()) shortened_.push_back(list);
    }
    Span<const Span<const Shortening>> shortenings() const { return shortened_; }

  private:
    bool update_lengths();

    const Topology& topology_;
    const Weights& own_;
    Weights weights_;
    bool all_changed_ = false;  ///< Any weight may differ, and so may the scale.
    bool flips_changed_ = false;
    std::vector<EdgeId> changed_;
    std::vector<Span<const Shortening>> shortened_;
    std::vector<EdgeId> sign_changes_;
};

}  // namespace libmatching::detail
