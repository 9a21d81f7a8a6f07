#pragma once

#include <memory>
#include <string>
#include <vector>

#include "decoders/stream/rounds.h"
#include "decoders/stream/timeline.h"
#include "decoders/stream/window.h"
#include "libmatching/stream_decoder.h"
#include "util/loop_cursor.h"

namespace libmatching::detail {

/// The windows that a model's streams go through, and when. Immutable, so threads share it.
///
/// The steps are those through a `ShortModel`, and go round its loops, so a few serve any length. The last window is
/// measured back from the end of the shot, and may overlap what is committed, so one serves any length too.
class Plan {
  public:
    /// One window's turn. Its detectors are numbered from its own first.
    struct Step {
        std::size_t window;
        NodeId line;  ///< Edges that start before it are committed.
        /// It is decoded once more detectors than this have come, and so not at the end of a shot.
        std::size_t needed;
        NodeId advance;  ///< Where the next step's window starts.
        LoopEnd loop;
    };

    Plan(const ErrorModel& model, const StreamOptions& options);

    /// Throws `InvalidInput` unless a shot may end with this many detectors.
    void check_length(std::uint64_t length) const;
    /// Whether the last of `windows` ends such a shot. If not, it is short, and needs one of its own.
    bool has_last_window(std::uint64_t length) const { return length >= shortest_with_last_window_; }
    std::unique_ptr<const Window> make_last_window(std::uint64_t length) const;
    /// Applies the errors of such a shot that are likelier than not and flip no detector, which no window has.
    void flip_undetectable(std::uint64_t length, Span<std::uint8_t> prediction) const;

    /// By how many detectors at a time a shot may end early; 0 if it may not.
    std::uint64_t period() const { return shortening_.variable_block ? shortening_.variable_block->period() : 0; }

    bool correlations() const { return use == Problem::Use::kCorrelated; }
    /// Whether the weights, and the observables of a correction, are from errors rather than edges.
    bool weighs_errors() const { return use != Problem::Use::kPlain; }

    Problem::Use use;
    std::uint64_t num_detectors;
    std::size_t num_observables;
    std::uint64_t num_rounds = 0;
    bool rounds_are_physical = false;  ///< As `Rounds::are_physical`.
    std::uint64_t commit = 0;
    std::uint64_t buffer = 0;
    NodeId span = 0;  ///< As in `Timeline`.
    std::vector<std::string> warnings;
    std::vector<Step> steps;
    std::vector<std::unique_ptr<const Window>> windows;

  private:
    /// A short form of the model, unrolled.
    struct Layout {
        ShortModel short_model;
        Timeline timeline;
        Rounds rounds;
    };
    /// A step, in the detectors of a layout.
    struct Stretch {
        NodeId origin;
        NodeId line;
        NodeId end;
        LoopEnd loop;
    };

    Layout survey() const;
    Layout lay_out(const StreamOptions& options);
    void set_sizes(std::uint64_t wanted_buffer, const Layout& layout, const StreamOptions& options);
    bool widen_margins(const Layout& layout);
    std::vector<Stretch> list_stretches(const Layout& layout);
    void make_windows(const Layout& layout, const std::vector<Stretch>& stretches);
    std::unique_ptr<const Window> last_window(const Timeline& timeline, const std::vector<std::uint8_t>& is_read) const;
    NodeId origin_before(NodeId detector) const;

    ErrorModel model_;
    ShortModel::Options shortening_;
    std::uint64_t tail_length_ = 0;  ///< The detectors after the variable block, if there is one.
    std::uint64_t last_length_ = 0;  ///< The detectors of the last window, if the shot has that many.
    std::uint64_t shortest_with_last_window_ = 0;
    std::vector<FaultId> undetectable_flips_, undetectable_flips_per_period_;
    std::size_t row_budget_ = 0;  ///< For each window.
};

}  // namespace libmatching::detail
