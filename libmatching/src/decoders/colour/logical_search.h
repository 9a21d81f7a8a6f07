#pragma once

#include <array>
#include <vector>

#include "decoders/colour/part_lengths.h"
#include "decoders/colour/string_graph.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Finds logical operators that add little to the weight of a correction. For one thread.
///
/// A logical operator of a colour code is mostly three strings, one of each colour, that run from the boundaries to a
/// part where they meet. So this finds the shortest strings to each detector, along which the parts of the correction
/// count negative, and tries each part as their junction. It may miss the best operator.
class LogicalSearch {
  public:
    LogicalSearch(const ColourProblem& problem, const StringGraph& graph);

    /// Starts a shot. Both must stay valid.
    void begin(Span<const PartId> correction, const PassLengths& lengths);

    /// Calls `visit(parts, weight)` for a few operators that flip the observable, with the weight that each adds. It
    /// does so for each `stretch` of the detectors. It leaves out those whose length is `bound` or more, if the
    /// correction's parts count half.
    template <class Visit>
    void for_each_logical(FaultId observable, std::size_t stretch, Distance bound, Visit visit) {
        bound_ = bound;
        find_junctions(observable, stretch);
        for (const Junction& junction : junctions_) {
            trace(junction);
            visit(Span<const PartId>(traced_), weight_of(traced_));
        }
    }

    /// The least that any of those adds, or 0 if that is more.
    double gap(FaultId observable);

  private:
    static constexpr std::uint32_t kNone = UINT32_MAX;
    static constexpr std::uint8_t kFlips = 1, kInCorrection = 2;

    /// How the best string reaches a detector.
    struct Way {
        std::uint32_t previous;  ///< A label, or `kNone` at the boundary.
        std::uint32_t step;
    };
    struct Entry {
        Distance key;
        std::uint32_t label;
    };
    struct Junction {
        Distance length;
        PartId part;
        std::uint32_t parities;  ///< A bit for each of its detectors: whether that string flips the observable.
    };

    Distance guide_of(PartId part) const;
    void shorten_steps_with(PartId part);
    void relax(std::uint32_t from, Distance distance, Span<const Arc> arcs);
    void find_strings(NodeId component);
    Junction junction_at(PartId part) const;
    void keep_best_junctions(Span<const StringGraph::Corners> parts);
    void find_junctions(FaultId observable, std::size_t stretch);
    void trace(const Junction& junction);
    double weight_of(Span<const PartId> parts) const;

    const Parts& parts_;
    const StringGraph& graph_;

    // These last for one shot.
    const PassLengths* lengths_ = nullptr;
    std::vector<PartId> correction_;
    std::vector<std::uint8_t> marks_;  ///< By part, and one more for `StringGraph::no_part`.
    ChangedValues<StringGraph::Step> steps_;

    // These last for one observable. A label is twice a detector, plus 1 for the strings that flip the observable.
    Distance bound_ = 0;
    std::vector<Distance> distances_;  ///< At most the bound.
    std::vector<Distance> nearest_;    ///< By detector: the lesser of its two. After those comes a 0.
    std::vector<Way> ways_;
    MinHeap<Entry> heap_;
    std::vector<Junction> junctions_;
    std::vector<PartId> traced_;
};

}  // namespace libmatching::detail
