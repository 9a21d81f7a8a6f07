#pragma once

#include <memory>
#include <vector>

#include "model/errors/program.h"
#include "model/sample/error_sampler.h"
#include "model/sample/syndrome_builder.h"
#include "util/loop_cursor.h"

namespace libmatching::detail {

/// Whether a model repeats for so long that it is best taken a part at a time.
bool is_long(const ErrorModel& model);

/// Samples a shot a piece at a time, from tables for a few periods of each long `repeat` block, and for what
/// lies between them. A model with channels is one piece, and so is a post-selected one, which is drawn again until it
/// is kept. Immutable.
class LongSampler {
  public:
    explicit LongSampler(const ErrorModel& model);

    std::uint64_t num_detectors() const { return num_detectors_; }

    /// One shot after another. For one thread.
    class Shot {
      public:
        explicit Shot(const LongSampler& sampler);

        void begin(std::uint64_t seed, std::uint64_t number);
        /// Draws the next piece. Returns false if there is none.
        bool next();

        /// The piece's number of detectors, and those that fired: ascending, and numbered from its first.
        std::uint64_t size() const { return size_; }
        Span<const NodeId> fired() const { return {fired_.data(), num_fired_}; }
        /// 0 or 1 for each observable: what the errors so far flip.
        const std::vector<std::uint8_t>& observables() const { return observables_; }

      private:
        /// The ascending targets that the piece's errors flip.
        Span<const Target> draw(std::size_t index);

        const LongSampler& sampler_;
        std::vector<SyndromeBuilder> builders_;  ///< By segment.
        std::vector<std::uint32_t> room_;

        // These last for one shot.
        Random random_{0, 0};
        LoopCursor segment_;
        std::uint64_t num_left_ = 0;
        std::vector<std::uint8_t> observables_;

        std::uint64_t size_ = 0;
        std::vector<NodeId> fired_;  ///< Those of the piece, and then those of later ones that its errors flip.
        std::size_t num_fired_ = 0;
        std::vector<NodeId> carried_;
    };

  private:
    /// The tables of a piece.
    struct Segment {
        Segment(const ErrorModel& model, std::uint64_t own_shift);

        std::uint64_t shift;
        LoopEnd loop;
        Target first_observable;
        ErrorTable errors;
        ErrorSampler sampler;
        PackedTargets targets;
    };

    void add_segments(const ModelProgram& program, std::size_t first, std::size_t end, bool is_only_block);
    void add_segment(ModelProgram part);

    std::uint64_t num_detectors_;
    std::size_t num_observables_;
    std::vector<NodeId> postselected_;  ///< Ascending.
    std::vector<Segment> segments_;
};

}  // namespace libmatching::detail
