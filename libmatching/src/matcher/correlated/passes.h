// The weights of each pass of matching, from the probabilities of errors, for a graph and for a shot. Correlated
// matching has two passes, and plain matching one.
#pragma once

#include <memory>
#include <vector>

#include "matcher/correlated/rule.h"
#include "matcher/graph/changed_weights.h"
#include "matcher/graph/shot_errors.h"
#include "matcher/graph/subgraph.h"

namespace libmatching::detail {

/// The rule's weights for a graph that may have been edited. An edge that weighs more or less than when it was
/// loaded does so by the same amount in both passes, implied or not.
class PassRule {
  public:
    explicit PassRule(const Graph& graph);

    const CorrelationTable& table() const { return table_; }
    const std::vector<double>& own_weights() const { return own_weights_; }

    /// Whether the detector is a herald that changes some weight.
    bool has_effects(NodeId detector) const { return table_.chances && !table_.chances->effects_of(detector).empty(); }
    bool has_heralds() const { return table_.chances && !table_.chances->heralds.empty(); }
    bool is_edited() const { return is_edited_; }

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
    bool is_edited_;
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
    /// The graph's weights are those of the first pass. `second` is null if there is no other.
    PassWeights(const FrozenGraph& graph, const PassRule& rule, const SecondPass* second);

    /// Starts a shot, from its heralds and what came with it. If there are `changes`, only their edges are to be
    /// matched.
    void begin(Span<const NodeId> defects, const ShotWeights& weights, const ShotProbabilities& probabilities,
               const EdgeChances::Changes* changes = nullptr);
    /// Starts one in which no herald fired, and with which nothing came.
    void begin_usual() { begin({}, {}, {}); }

    /// Null if no shot can change them.
    const ShotErrors* errors() const { return errors_.get(); }
    /// Whether the shot has left all weights as they are.
    bool is_usual() const { return changed_.empty() && changed_chances().empty(); }

    /// The graph's weights themselves if the shot `is_usual`. Each pass may leave the weights outside of what is
    /// `matched` as they are.
    const Weights& first_pass(const Subgraph& matched);
    /// Lowers the weights of the edges that tend to occur with those that the first pass found. What is `matched` is
    /// the observed subgraph, or the whole graph.
    const Weights& second_pass(Span<const EdgeId> found, const Subgraph& matched);

    /// Whether neither pass of this shot has a negative weight, whatever the first finds.
    bool stays_positive() const {
        return only_shortens() && shared_->weights.flipped_edges.empty() && graph_.weights.flipped_edges.empty();
    }
    /// Whether the second pass has the weights of the `SecondPass`, but for its shortenings.
    bool only_shortens() const { return is_usual() && shared_->lengths_suffice; }
    /// Those of the last pass. Null if there is one pass, and no shot has changed it.
    ChangedWeights* last_weights() { return second_ ? second_.get() : first_.get(); }

    /// The correction of the edges that start before this node is settled. No herald may flip one again.
    NodeId first_unsettled = 0;

  private:
    /// What a shot's weights say about an edge.
    struct Change {
        double own;  ///< Its weight for plain matching.
        bool is_erased = false;
        bool is_listed = false;
    };

    Span<const EdgeId> changed_chances() const { return errors_ ? errors_->edges().changed() : Span<const EdgeId>(); }
    bool has_other_chances(EdgeId edge) const { return errors_ && errors_->edges().is_changed(edge); }
    Change& change(EdgeId edge);
    void apply(const ShotWeights& shot);
    double offset(EdgeId edge, double weight) const;
    template <class Weigh>
    void set_changed(ChangedWeights& pass, const std::vector<double>& usual, const Subgraph& matched, Weigh weigh);
    void imply(EdgeId cause, const Subgraph& matched);
    void lower(EdgeId edge, double weight);

    const FrozenGraph& graph_;
    const PassRule& rule_;
    const SecondPass* shared_;
    std::unique_ptr<ShotErrors> errors_;
    std::unique_ptr<ChangedWeights> second_;

    // These are made on first use.
    std::unique_ptr<ChangedWeights> first_;
    std::unique_ptr<JointChances> joints_;
    std::vector<Change> changes_;    ///< By edge.
    std::vector<double> unimplied_;  ///< By edge, for those with other chances: its `second_weight`.

    std::vector<EdgeId> changed_;  ///< By this shot's weights.
    std::vector<EdgeId> selected_;
};

}  // namespace libmatching::detail
