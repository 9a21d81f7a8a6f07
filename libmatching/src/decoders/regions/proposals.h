#pragma once

#include <functional>
#include <vector>

#include "decoders/regions/region.h"
#include "decoders/regions/whole_errors.h"
#include "util/changed_values.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Proposes regions, at a cost that grows with their errors and not with the model.
///
/// The errors that flip an observable are a *cut* across its patches. Multiplied by all the detectors of its region, an
/// observable on one boundary becomes that on the other. So each error but those at the far boundary flips an odd
/// number of the region's detectors just if it is in the cut. A *sweep* solves those conditions from the cut outwards.
class RegionProposer {
  public:
    /// The errors must outlast it.
    explicit RegionProposer(const WholeErrors& errors);

    struct Verdict {
        bool is_best;     ///< So far.
        bool has_faults;  ///< Whether some single error fails.
    };
    /// Hands over regions that differ, until the best has been found both ways: twice, if some error fails in it.
    void propose(FaultId observable, const std::function<Verdict(Region)>& score);
    /// How many errors it has looked at so far.
    std::size_t work() const { return work_; }

    /// What a condition counts for, if it is in doubt, against one that a single undecided detector must meet.
    struct Trust {
        double cut_alone;     ///< It is unmet, and none of its detectors is yet inside. They share this.
        double past_exit;     ///< It is unmet, and its one detector inside has a boundary edge, which it may be.
        double least;         ///< The evidence that a detector needs to be inside, as a share of its errors' chances.
        bool goes_both_ways;  ///< The cut is taken to be inside the region, where errors flip an even number.
    };

  private:
    struct Condition {
        double chance = 0;    ///< Its error's.
        double evidence = 0;  ///< What it says of each of its undecided detectors.
        std::uint8_t size = 0;
        std::uint8_t num_undecided = 0;
        std::uint8_t num_inside = 0;
        bool is_in_cut = false;
        bool is_past_exit = false;

        bool is_reached() const { return is_in_cut || num_inside > 0; }
    };
    struct Detector {
        double evidence = 0;                 ///< For being inside.
        bool has_decided_neighbour = false;  ///< Or an error of the cut that flips it alone.
        bool is_reached = false;
        bool is_decided = false;
        bool is_inside = false;
        bool is_queued = false;
    };
    struct Entry {
        double key;
        NodeId node;
    };

    static std::vector<Condition> first_conditions(const WholeErrors& errors);
    template <class Offer>
    bool sweep_to_and_fro(FaultId observable, std::vector<NodeId>& factors, Offer offer);
    std::vector<NodeId> sweep(std::vector<std::uint32_t>& cut);
    std::vector<NodeId> inside() const;
    void decide(NodeId node);
    void update(std::uint32_t error, Condition& condition);
    void queue_changed();
    std::vector<NodeId> settle(bool may_remove);
    double evidence_of_parity(NodeId node) const;
    bool is_unmet(const Condition& condition) const;
    double evidence_of(const Condition& condition) const;
    double key_of(NodeId node) const;

    const WholeErrors& errors_;
    Jagged<std::uint32_t> of_detector_;  ///< The errors that are conditions.
    std::vector<double> totals_;         ///< By detector, of its errors' chances.
    std::vector<std::uint8_t> has_edge_to_boundary_;
    std::vector<Condition> no_conditions_;
    std::vector<Detector> no_detectors_;
    std::size_t work_ = 0;

    // These last for one sweep.
    std::size_t try_ = 0;
    Trust trust_{};
    ChangedValues<Condition> conditions_;
    ChangedValues<Detector> detectors_;
    MinHeap<Entry> queue_;
    std::vector<NodeId> changed_;
};

}  // namespace libmatching::detail
