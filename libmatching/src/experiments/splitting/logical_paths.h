#pragma once

#include "experiments/splitting/path_graph.h"

namespace libmatching::detail {

/// A way to draw shots that have errors along a logical path, with the exact ratio of their chances to the model's.
/// Immutable, so threads share it.
///
/// As in Chernoff's bound, an edge of weight w has the factor exp(-s w), and exp(s w) more for each of its events. A
/// set's *score* is the sum over all paths of the products of those. `draw` gives a set as often as the model does,
/// times its score over the `mean_score`. That is exact, since no event is on a path twice.
class LogicalPaths {
  public:
    /// One thread's room to work out scores.
    struct Scratch {
        std::vector<double> factors, sums;
    };

    /// It takes the s that makes the mean score least, which is 1/2 if the decoder's prior is the noise.
    LogicalPaths(const EventModel& model, PathGraph graph);

    /// False if there are no paths, or their scores are past the range of numbers.
    bool is_usable() const;
    double mean_score() const { return sums_.back(); }

    /// Appends the events of a random path, which with those of a shot of the model make the set. Returns their term of
    /// its score.
    double draw(Random& random, EventList& events) const;
    double score(Span<const std::uint32_t> events, Scratch& scratch) const;
    /// In the unit of `FailureTest::work`.
    double work_per_score() const;

  private:
    void set_exponent(double exponent, Span<const double> rates);
    void add_up(Span<const double> factors, std::vector<double>& sums) const;

    const EventModel& model_;
    Jagged<PathGraph::Step> steps_into_;
    std::vector<double> weights_;
    Jagged<PathGraph::Member> of_error_, of_edge_;
    std::vector<double> empty_, per_event_, means_;  ///< By edge: its factors, and the mean of their sum.
    std::vector<double> sums_;                       ///< By state: of the paths to it, by the means.
};

}  // namespace libmatching::detail
