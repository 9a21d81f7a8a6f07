#pragma once

#include <vector>

#include "decoders/colour/concatenated.h"

namespace libmatching::detail {

/// Concatenated matching of one shot, and if the problem is correlated, its second pass. For one thread.
///
/// Its corrections are of what is left once the likely parts are applied.
class ColourPasses {
  public:
    explicit ColourPasses(const ColourProblem& problem) : problem_(problem), lengths_(problem), matcher_(problem) {}

    /// Finds the correction of the components that a prediction needs. `fired` ascends. Throws `NoSolution`.
    void match_once(Span<const NodeId> fired, const ShotProbabilities& probabilities);
    /// Then makes the second pass, if the problem has one.
    void match_again();
    /// After that, adds the other components to the correction.
    void complete();

    /// Whether nothing fired where the observables are, and nothing else is known of the shot.
    bool is_quiet() const { return is_quiet_; }
    const Correction& correction() const { return correction_; }
    const PassLengths& last_lengths() const { return *last_; }
    /// A correction with the likely parts. It lasts until the next call.
    Span<const PartId> with_likely(const Correction& found);
    /// The weight of that, in the first pass.
    double weight_of(const Correction& found);

    /// For further passes, which end the use of `last_lengths`.
    PartLengths& lengths() { return lengths_; }
    ConcatenatedMatcher& matcher() { return matcher_; }

  private:
    void match(ColourProblem::Need need, const PassLengths& lengths, Correction& best);

    const ColourProblem& problem_;
    PartLengths lengths_;
    ConcatenatedMatcher matcher_;

    // These last for one shot.
    std::vector<NodeId> defects_, selected_;
    const PassLengths* last_ = nullptr;
    bool is_quiet_ = false;
    Correction correction_, implying_, found_, sum_;
};

}  // namespace libmatching::detail
