#pragma once

#include <vector>

#include "graph/frozen_graph.h"
#include "libmatching/decoder.h"

namespace libmatching::detail {

/// One thread's copy of a graph's weights, changed for one shot at a time.
/// Changing a few edges, and changing them back, costs in proportion to their number.
class ChangedWeights {
  public:
    explicit ChangedWeights(const FrozenGraph& graph) : graph_(graph), weights_(graph.weights) {}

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

    /// Lowers the length of an edge that is not flipped, in the graph's own scale, leaving its real weight.
    void shorten(EdgeId edge, Distance length) {
        Distance& current = weights_.lengths[edge];
        current = std::min(current, length);
        shortened_.push_back(edge);
    }

  private:
    void set_all(Span<const double> weights);
    void erase(Span<const std::uint8_t> erasures);
    void check_size(std::size_t size, const char* name) const;
    [[noreturn]] void fail_nan(EdgeId edge) const;
    bool update_lengths();

    const FrozenGraph& graph_;
    Weights weights_;
    bool all_changed_ = false;  ///< Any weight may differ, and so may the scale.
    bool flips_changed_ = false;
    std::vector<EdgeId> changed_;
    std::vector<EdgeId> shortened_;
    std::vector<EdgeId> sign_changes_;
};

}  // namespace libmatching::detail
