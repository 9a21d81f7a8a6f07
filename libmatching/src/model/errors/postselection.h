#pragma once

#include <vector>

#include "model/errors/program.h"

namespace libmatching::detail {

/// Detectors that are 0 in every shot that is kept.
class PostselectedDetectors {
  public:
    /// Throws `InvalidInput` for a detector that the model lacks.
    PostselectedDetectors(std::size_t num_detectors, std::vector<NodeId> ids);

    /// Ascending.
    const std::vector<NodeId>& ids() const { return ids_; }
    std::size_t num_detectors() const { return is_postselected_.size(); }
    bool has(NodeId id) const { return is_postselected_[id] != 0; }
    bool touch(Span<const Symptom> pieces) const;

    /// Wraps `visit`, which must outlast the result, so that pieces which meet at these detectors and add up to an edge
    /// elsewhere become that edge.
    ErrorVisitor joining(const ErrorVisitor& visit) const;

  private:
    std::vector<NodeId> ids_;
    std::vector<std::uint8_t> is_postselected_;  ///< By detector.
};

/// The probability that a decoder should give each of the `errors` that touch a post-selected detector, in order. The
/// errors must be in normal form, and those that touch one must be decomposed into edges.
///
/// Two errors can cancel on such a detector, so it stays a node, and matching finds them as a path through it. An error
/// keeps its probability wherever the graph shows that it needs a partner. Any other would make edges elsewhere look
/// likelier than they are in kept shots, so its odds are multiplied by those of a partner.
std::vector<double> probabilities_when_kept(const PostselectedDetectors& postselected, const ErrorSource& errors);

}  // namespace libmatching::detail
