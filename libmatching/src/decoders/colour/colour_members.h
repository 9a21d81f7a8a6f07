#pragma once

#include <vector>

#include "decoders/colour/colour_passes.h"
#include "decoders/ensemble/error_pool.h"
#include "util/random.h"

namespace libmatching::detail {

/// Gathers a pool of parts that a shot's errors may be made of, a concatenated matching at a time. For one thread.
///
/// Each member is a second pass, whose first is the member before it. The parts of the pool are lengthened, at random
/// and by how many members have used them, so that it looks for other ways.
class ColourMembers {
  public:
    /// `spread` is the weight that a part gains if all the corrections so far had it.
    ColourMembers(const ColourProblem& problem, const ErrorIndex& table, ColourPasses& passes, double spread,
                  std::uint64_t seed);

    /// Starts from a correction of the shot that the passes last solved, or of some of it.
    void begin(const Correction& correction);
    /// Enters the parts of a logical operator. The first member goes on from the class that the last of these gives.
    void enter_logical(Span<const PartId> parts);
    /// Runs members until there have been `count` since the start.
    void run_to(std::size_t count);

    const ErrorPool& pool() const { return pool_; }
    /// What the errors of a sum must flip.
    Span<const NodeId> syndrome() const { return syndrome_; }
    /// The errors whose parts are all in the pool, and if asked, those that have one more: a short cut among its
    /// detectors.
    Span<const std::uint32_t> errors(bool with_short_cuts);

  private:
    void run_one();
    void add_short_cuts();
    void find_syndrome(Span<const PartId> parts, std::vector<NodeId>& nodes) const;

    const ColourProblem& problem_;
    ColourPasses& passes_;
    double spread_;
    std::uint64_t seed_;
    ErrorPool pool_;

    // These last for one start.
    Random random_;
    std::size_t num_run_ = 0;
    std::vector<NodeId> syndrome_;
    std::vector<NodeId> defects_;  ///< What is left of that once the likely parts are applied.
    Correction latest_, logical_;
    std::vector<NodeId> touched_;
    std::vector<std::uint8_t> is_touched_;  ///< By detector. All zero between uses.
};

}  // namespace libmatching::detail
