#pragma once

#include <vector>

#include "util/jagged.h"

namespace libmatching::detail {

/// What an error model says about its edges beyond their own probabilities. Each list has an entry for each
/// edge that the graph had when it was loaded.
struct Correlations {
    /// Finding one edge in the first pass lowers the weight of `edge` to `weight` for the second.
    struct Implication {
        EdgeId edge;
        double weight;
    };

    std::vector<double> loaded_weights;  ///< An edge whose weight differs has been edited, and keeps it.
    std::vector<double> first_weights;   ///< What the other edges weigh in the first pass,
    std::vector<double> second_weights;  ///< and in the second, if nothing implies them.
    Jagged<Implication> implications;
};

}  // namespace libmatching::detail
