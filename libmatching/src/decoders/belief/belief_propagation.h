#pragma once

#include <vector>

#include "libmatching/graph.h"
#include "matcher/graph/edge_chances.h"
#include "util/changed_values.h"
#include "util/jagged.h"
#include "util/lanes.h"
#include "util/parity_check.h"

namespace libmatching::detail {

/// Which errors flip which detectors and edges. Immutable, so threads share it.
struct TannerGraph {
    /// Errors that flip the same detectors are one. Its messages are multiplied up in one or more products.
    struct Error {
        float prior_odds;
        std::uint32_t first_product;
        std::uint32_t end_product;
    };
    /// One error of one detector.
    struct Link {
        Error error;
        std::uint32_t product;  ///< The one that has this detector's message.
    };

    /// The `chances` are in terms of the edges of `graph`.
    TannerGraph(const EdgeChances& chances, const Graph& graph);

    std::vector<Error> errors;
    Jagged<std::uint32_t> errors_of_detector;
    std::vector<Link> links;  ///< One for each item of `errors_of_detector`.
    std::uint32_t num_products = 0;
    Jagged<std::uint32_t> errors_of_edge;
    std::vector<std::uint32_t> error_of_part;  ///< The parts are the errors of the `chances`.
    Jagged<std::uint32_t> parts_of_error;
    std::size_t max_degree = 0;  ///< The most errors that flip one detector.
};

/// Sum-product belief propagation on several shots at once, one to a vector lane. For one thread.
///
/// Messages are odds rather than logarithms, so an update takes only products and quotients. Detectors update
/// in turn, each seeing the last one's result, which converges faster than updating all at once.
/// Lanes never mix, so a shot's result does not depend on the shots beside it.
class BeliefPropagation {
  public:
    /// `portable` turns off the code that is specific to this processor.
    explicit BeliefPropagation(const TannerGraph& tanner, bool portable = false);

    /// Clears all lanes' syndromes, and gives them the usual priors.
    void clear();
    void flip_detector(std::size_t lane, NodeId detector) { fired_[detector].of[lane] = 1 - fired_[detector].of[lane]; }

    /// Gives a lane the priors of a shot.
    void set_priors(std::size_t lane, const ChangedValues<double>& of_parts);

    /// Iterates each lane until its likeliest errors explain its syndrome, or at most `max_iterations` times.
    void run(std::size_t max_iterations);

    /// The weight of each edge under a lane's posteriors. Edges that no error flips keep theirs.
    void write_weights(std::size_t lane, std::vector<double>& weights) const;

    /// The arrays that a sweep works on.
    struct State {
        std::vector<Lanes> odds;      ///< By error: its posterior.
        std::vector<Lanes> messages;  ///< From each detector to each of its errors.
        /// Each is of so few messages that it is never clamped. Dividing a message out of a clamped product would give
        /// odds far too high, which spread until much of the model is believed to have happened.
        std::vector<Lanes> products;
        std::vector<Lanes> priors;  ///< By an error's first product. Empty while no lane has its own.
        std::vector<Lanes> others;  ///< By error of one detector: its product, without that detector's message.
        std::vector<CheckPartial<Lanes>> partials;
        Lanes unexplained;  ///< How many detectors disagree with the errors that are likelier than not.
    };

  private:
    using Sweep = void (*)(const TannerGraph&, const Lanes* fired, State&);

    const TannerGraph& tanner_;
    Sweep sweep_;
    State state_;
    std::vector<Lanes> fired_;  ///< By detector: 0 or 1.
    std::vector<Lanes> final_odds_;
    std::vector<Lanes> edge_probabilities_;
};

}  // namespace libmatching::detail
