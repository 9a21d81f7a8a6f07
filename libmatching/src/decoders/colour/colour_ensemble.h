#pragma once

#include <vector>

#include "decoders/batch/chunk_output.h"
#include "decoders/colour/colour_answer.h"
#include "decoders/colour/colour_members.h"
#include "decoders/colour/logical_search.h"
#include "decoders/ensemble/class_sums.h"

namespace libmatching::detail {

/// Where a logical operator leaves a colour code's correlated correction in doubt, this sums over the errors that more
/// matchings propose. For one thread.
class ColourEnsemble {
  public:
    /// What threads share.
    struct Plan {
        Plan(const ColourProblem& own, const StringGraph& strings, const DecoderChoice& choice);

        /// The gap from which an answer stands after this many members, and the states of the sum that tells.
        double enough_gap(std::size_t num_run) const;
        std::size_t num_states(std::size_t num_run) const;
        /// As for `ColourMembers`.
        double spread() const;

        const ColourProblem& problem;
        ErrorIndex table;
        std::size_t num_members;
        std::uint64_t seed;
        /// Whether operators can be found for every observable, and quickly. If not, every shot is in doubt.
        bool has_gate = false;
        double width;           ///< The weight of the lightest logical operator.
        double gate;            ///< A correction stands unless one adds less than this.
        std::size_t reach = 1;  ///< The most by which the numbers of one error's detectors differ.
        /// The usual number of detectors in a segment of a long shot; 0 if shots are not cut.
        std::size_t segment_length = 0;
    };

    ColourEnsemble(const Plan& plan, ColourPasses& passes, LogicalSearch& search);

    /// Goes on from the shot that the passes have just solved.
    void solve(Want want, ColourAnswer& answer);

  private:
    /// A logical operator that adds little to the correction.
    struct Doubt {
        NodeId middle() const { return lowest + (highest - lowest) / 2; }

        double weight;
        NodeId lowest, highest;  ///< Of its detectors.
        std::size_t first, end;  ///< Its parts are these of `doubted_`.
    };

    void find_doubts();
    Span<const Doubt> doubts_in(std::size_t first, std::size_t end) const;
    NodeId end_of_segment(NodeId first) const;
    void add_segment(Span<const Doubt> doubts, Want want, ColourAnswer& answer);
    void enter_doubts(Span<const Doubt> doubts);
    bool sum(std::size_t num_run);

    const Plan& plan_;
    const Parts& parts_;
    ColourPasses& passes_;
    LogicalSearch& search_;
    ColourMembers members_;
    ClassSums sums_;

    // These last for one shot.
    std::vector<Doubt> doubts_;  ///< In the order of their middles.
    std::vector<PartId> doubted_;
    std::vector<PartId> by_place_;  ///< The correction, in the order of its parts' lowest detectors.
    std::vector<double> chances_;   ///< By observable: that the sums' class is wrong.

    // These last for one segment.
    Correction segment_;
    ColourAnswer matched_;
    std::vector<std::uint8_t> summed_;
    std::vector<double> summed_chances_;
};

}  // namespace libmatching::detail
