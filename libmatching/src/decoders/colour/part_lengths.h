#pragma once

#include <memory>
#include <vector>

#include "decoders/colour/colour_problem.h"
#include "matcher/correlated/rule.h"
#include "matcher/graph/shot_errors.h"

namespace libmatching::detail {

/// The lengths of the edges of a colour code's graphs, in one pass of one shot.
struct PassLengths {
    explicit PassLengths(const ColourProblem::Lengths& own) : restricted(own.restricted), monochrome(own.monochrome) {}

    Distance of(PartId part) const { return monochrome[ColourGraphs::monochrome_edge(part, 0)]; }
    bool is_changed() const { return !monochrome.changed().empty(); }
    void reset() {
        restricted.reset();
        monochrome.reset();
    }

    ChangedValues<Distance> restricted, monochrome;
};

/// Works out those from what is known of a shot, and from what earlier passes have found. For one thread.
class PartLengths {
  public:
    explicit PartLengths(const ColourProblem& problem);

    /// `defects` ascend. `own` is as for `ShotErrors`.
    void begin(Span<const NodeId> defects, const ShotProbabilities& own);

    /// Null if no shot can change the chances.
    const ShotErrors* errors() const { return errors_.get(); }
    /// The parts that are likelier than not, ascending. Their lengths are for taking them out of a correction.
    Span<const PartId> likely() const { return errors_ ? likely_ : problem_.likely; }

    const PassLengths& first() const { return first_; }
    /// Those given the parts of a correction. They last until the next call. If they are `only_to_predict`, the parts
    /// that no prediction needs may lack what those imply.
    const PassLengths& second(Span<const PartId> causes, bool only_to_predict);
    /// Adds to a part's length in those.
    void lengthen(PartId part, Distance extra);

  private:
    void take_shot(bool is_second_pass, PassLengths& lengths) const;
    void shorten(PartId part, Distance length);

    const ColourProblem& problem_;
    const ColourGraphs& graphs_;
    std::unique_ptr<ShotErrors> errors_;
    JointChances joints_;
    std::vector<PartId> likely_;
    PassLengths first_, unimplied_, second_;
};

}  // namespace libmatching::detail
