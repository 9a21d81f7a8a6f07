// The weights of the two passes of correlated matching, for a graph and for a shot.
#pragma once

#include <memory>
#include <vector>

#include "matcher/graph/changed_weights.h"
#include "matcher/graph/correlations.h"
#include "matcher/graph/subgraph.h"

namespace libmatching::detail {

/// The rule's weights for a graph that may have been edited. An edge that weighs more or less than when it was
/// loaded does so by the same amount in both passes, implied or not.
class PassRule {
  public:
    explicit PassRule(const Graph& graph);

    const CorrelationTable& table() const { return table_; }
    const std::vector<double>& own_weights() const { return own_weights_; }

    /// What the table's `weight` becomes if the edge's own is `own`.
    double shifted(EdgeId edge, double weight, double own) const;
    /// The same for the edge's entry in a list of the table. An edge that was added later has none.
    double shifted(EdgeId edge, const std::vector<double>& weights, double own) const {
        return edge < weights.size() ? shifted(edge, weights[edge], own) : own;
    }
    std::vector<double> all_shifted(const std::vector<double>& weights) const;

  private:
    std::shared_ptr<const Correlations> correlations_;
    const CorrelationTable& table_;
    std::vector<double> own_weights_;
};

/// What the second pass starts from, worked out for the shots that change no weight. Threads share it.
struct SecondPass {
    SecondPass(const PassRule& rule, const Topology& topology, const Subgraph& observed);

    /// The shortenings that bear on a prediction.
    const Jagged<Shortening>& of_observed() const {
        return observed_shortenings.size() == 0 ? shortenings : observed_shortenings;
    }

    Weights weights;
    Jagged<Shortening> shortenings;           ///< By cause: the implications as lengths.
    Jagged<Shortening> observed_shortenings;  ///< Those in the observed subgraph, unless that is the whole graph.
    bool lengths_suffice = true;  ///< False if an implied weight is negative, or has no length in the scale.
};

/// Gives the weights of each pass of a shot. For one thread.
class PassWeights {
  public:
    /// The graph's weights are those of the first pass.
    PassWeights(const FrozenGraph& graph, const PassRule& rule, const SecondPass& second);

    /// Starts a shot. Returns the graph's weights themselves if no herald fired and no weight changed.
    const Weights& first_pass(Span<const NodeId> defects, const ShotWeights& shot);

    /// Starts a shot in which neither happens, and whose first pass is done.
    void forget_changes() {
        for (const EdgeId edge : changed_) changes_[edge] = {rule_.own_weights()[edge]};
        changed_.clear();
    }

    /// Whether neither pass of this shot has a negative weight, whatever the first finds.
    bool stays_positive() const {
        return only_shortens() && shared_.weights.flipped_edges.empty() && graph_.weights.flipped_edges.empty();
    }

    /// Lowers the weights of the edges that tend to occur with those that the first pass found. Those outside the
    /// observed subgraph may be left as they are, unless the `whole_graph` is to be matched.
    const Weights& second_pass(Span<const EdgeId> found, bool whole_graph);

    /// Whether those are the weights of the `SecondPass`, but for the `shortenings`.
    bool only_shortens() const { return changed_.empty() && shared_.lengths_suffice; }
    Span<const Span<const Shortening>> shortenings() const { return second_.shortenings(); }

  private:
    /// What a shot says about an edge.
    struct Change {
        double own;           ///< Its weight for plain matching.
        double heralded = 0;  ///< The chance that the errors of fired heralds flip it.
        bool is_erased = false;
        bool is_listed = false;
    };

    Change& change(EdgeId edge);
    void apply(const ShotWeights& shot);
    double weight_of(EdgeId edge, const std::vector<double>& weights) const;
    bool keeps_own_weights() const;
    /// An edge that an erasure or a herald explains says nothing about others.
    bool is_explained(EdgeId edge) const {
        return !changes_.empty() && (changes_[edge].is_erased || changes_[edge].heralded > 0);
    }
    void imply(EdgeId cause);

    const FrozenGraph& graph_;
    const PassRule& rule_;
    const SecondPass& shared_;
    ChangedWeights second_;
    // These two are made on first use.
    std::unique_ptr<ChangedWeights> first_;
    std::vector<Change> changes_;  ///< By edge.

    std::vector<EdgeId> changed_;  ///< In this shot.
};

}  // namespace libmatching::detail
