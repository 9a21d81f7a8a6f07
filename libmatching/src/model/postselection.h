#pragma once

#include <vector>

#include "model/program.h"

namespace libmatching::detail {

/// What is left of a model in the shots where none of some detectors fires.
class PostSelection {
  public:
    /// Throws `InvalidInput` for a detector that the model lacks.
    PostSelection(std::size_t num_detectors, std::vector<NodeId> detectors, const ErrorSource& errors);

    /// Ascending.
    const std::vector<NodeId>& detectors() const { return detectors_; }

    /// Visits those of `errors` that flip none of the detectors, with no piece that does, and then the stand-ins.
    void for_each_kept(const ErrorSource& errors, const ErrorVisitor& visit) const;

  private:
    /// Dropped errors can cancel on the post-selected detectors, and so be in a kept shot. Where that could leave
    /// a lone defect in a component with no boundary, a boundary edge stands in for them.
    struct StandIn {
        NodeId detector;
        double probability;
    };

    bool touches(const Symptom& piece) const;
    void find_stand_ins(const ErrorSource& errors);

    std::vector<NodeId> detectors_;
    std::vector<std::uint8_t> is_postselected_;  ///< By detector.
    std::vector<StandIn> stand_ins_;
};

}  // namespace libmatching::detail
