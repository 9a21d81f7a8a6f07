// Whether a model is a colour code, by the score that chooses among its other decompositions.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "decoders/colour/colour_engine.h"
#include "decoders/regions/score.h"

namespace libmatching::detail {

/// A model's errors as a colour code takes them. `guessed` are the same errors, with the heralds that its usual
/// decomposition shows, which `has_heralds` may deny.
WholeErrors errors_for_colours(const ErrorModel& model, const WholeErrors& guessed, bool has_heralds);

/// Null unless the colouring gives every syndrome a correction. `one` is the model's one graph. `own_probabilities` may
/// be null, and are as for a `LoadedDecoder`.
std::unique_ptr<const ColourEngine> colour_engine(const WholeErrors& errors, const Colouring& colouring,
                                                  const Graph& one, const DecoderChoice& choice,
                                                  const std::vector<double>* own_probabilities);

/// The best of the colouring in a model's coordinates and those that are found from its errors.
class ColourChoice {
  public:
    ColourChoice(const ErrorModel& model, const WholeErrors& errors, const Graph& one, const DecoderChoice& choice);

    /// Whether its scores are clearly lower than these totals by observable, and clearly higher for none.
    bool beats(Span<const double> others) const;
    /// Whether every error is a sum of parts that errors flip, and its first pass gets each right.
    bool is_flawless() const;
    /// The errors that its first pass gets wrong alone, ascending.
    std::vector<std::uint32_t> failing_errors() const;

    std::unique_ptr<const ColourEngine> engine;  ///< Null if no colouring will do.
    /// Empty unless the coordinates give colours that the errors contradict, and others fit.
    std::string fault_of_annotations;

  private:
    void offer(std::unique_ptr<const ColourEngine> other, const WholeErrors& errors);

    std::vector<Score> scores_;  ///< By observable.
};

}  // namespace libmatching::detail
