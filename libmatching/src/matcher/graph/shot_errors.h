#pragma once

#include <vector>

#include "libmatching/decoder.h"
#include "matcher/graph/edge_chances.h"
#include "util/changed_values.h"

namespace libmatching::detail {

/// The probabilities of a graph's errors and edges in one shot, given what is known of it: the probabilities that came
/// with it, and then its heralds. Every decoder works from these. For one thread.
///
/// A shot costs in proportion to the errors that it changes.
class ShotErrors {
  public:
    /// Unless it `lists_errors`, `errors` and `are_joints_changed` may lack what heralds change.
    ShotErrors(const EdgeChances& shared, bool lists_errors);

    /// `defects` ascend. `own` lists its errors, by their ids in the model, and has been checked.
    void begin(Span<const NodeId> defects, const ShotProbabilities& own) { begin(defects, own, shared_.all); }
    /// The same for the edges that these changes are to. The others may be wrong.
    void begin(Span<const NodeId> defects, const ShotProbabilities& own, const EdgeChances::Changes& changes);

    const EdgeChances& shared() const { return shared_; }
    /// By error, before the heralds are taken into account, and after.
    const ChangedValues<double>& written() const { return shared_.heralds.empty() ? errors_ : written_; }
    const ChangedValues<double>& errors() const { return errors_; }
    const ChangedValues<Chances>& edges() const { return edges_; }
    /// False if every error that has changed is a single edge.
    bool are_joints_changed() const { return are_joints_changed_; }

  private:
    void set(std::uint32_t error, double probability);
    void take_own(const ShotProbabilities& own, Span<const std::uint32_t> error_of_id);
    void take_herald(NodeId herald, Span<const NodeId> defects);
    void add_up_anew_where_inexact();

    const EdgeChances& shared_;
    bool lists_errors_;
    ChangedValues<double> written_, errors_;
    ChangedValues<Chances> edges_;
    bool are_joints_changed_ = false;
    Heralds::Scratch scratch_;
};

}  // namespace libmatching::detail
