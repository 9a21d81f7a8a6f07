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

    /// Changes a weight, and its length if that fits the graph's own scale. The rest of `weights()` follows at
    /// `commit`.
    void set(EdgeId edge, double weight) {
        const Distance length = own_.scale.try_length(weight);
        are_signs_in_doubt_ |= weight < 0;
        all_changed_ |= length < 0;
        weights_.may_cut |= length == kInfinite;
        total_ = std::min(total_ + (length == kInfinite ? 0 : length), kMaxTotalLength);
        weights_.real[edge] = weight;
        weights_.lengths[edge] = length;
        changed_.push_back(edge);
    }
    void commit();

    /// Lowers the lengths of edges that are not flipped, leaving their real weights. The list must outlast
    /// the shot.
    void shorten(Span<const Shortening> list) {
        Distance* const lengths = weights_.lengths.data();
        for (const auto& [length, edge] : list) lengths[edge] = std::min(lengths[edge], length);
        if (!list.empty()) shortened_.push_back(list);
    }
    /// Whether the lengths are the graph's own but for the `shortenings`, which then have those that were `set` too.
    bool list_as_shortenings();
    Span<const Span<const Shortening>> shortenings() const { return shortened_; }

  private:
    const Topology& topology_;
    const Weights& own_;
    Weights weights_;
    bool all_changed_ = false;  ///< Any weight may differ, and so may the scale.
    bool flips_changed_ = false;
    bool are_signs_in_doubt_ = false;
    Distance total_ = 0;  ///< Of the changed lengths.
    std::vector<EdgeId> changed_;
    std::vector<Span<const Shortening>> shortened_;
    std::vector<Shortening> listed_;
    std::vector<EdgeId> sign_changes_;
};

}  // namespace libmatching::detail
