#pragma once

#include <memory>
#include <string>
#include <vector>

#include "libmatching/stream_decoder.h"
#include "stream/rounds.h"
#include "stream/window.h"

namespace libmatching::detail {

/// The windows that a model's streams go through, and when. Immutable, so threads share it.
///
/// Once the steps are all inside the body of a `repeat` block they come round again, so a few serve any length. The
/// last window is measured back from the end of the shot, and may overlap what is committed, so one serves any length
/// too.
class Plan {
  public:
    /// One window's turn. Its detectors are numbered from its own first.
    struct Step {
        std::size_t window;
        NodeId line;  ///< Edges that start before it are committed.
        std::size_t
            needed;      ///< It is decoded once more detectors than this have come, and so not at the end of a shot.
        NodeId advance;  ///< Where the next step's window starts.
    };

    Plan(const ErrorModel& model, const StreamOptions& options);

    /// The step that follows one. After the last, that is `steps.size()`.
    std::size_t after(std::size_t step) const { return step + 1 == steps.size() ? again_from_ : step + 1; }

    /// Throws `InvalidInput` unless a shot may end with this many detectors.
    void check_length(std::uint64_t length) const;
    /// Whether the last of `windows` ends such a shot. If not, it is short, and needs one of its own.
    bool has_last_window(std::uint64_t length) const { return length >= sample_length_; }
    std::unique_ptr<const Window> make_last_window(std::uint64_t length) const;

    std::uint64_t period() const { return periods_ ? periods_->period() : 0; }

    bool correlations;
    std::uint64_t num_detectors;
    std::size_t num_observables;
    std::uint64_t num_rounds = 0;
    std::uint64_t commit = 0;
    std::uint64_t buffer = 0;
    NodeId span = 0;  ///< As in `Timeline`.
    std::vector<std::string> warnings;
    std::vector<Step> steps;
    std::vector<std::unique_ptr<const Window>> windows;

  private:
    /// A step, in the numbers of the whole shot.
    struct Stretch {
        std::uint64_t origin;
        std::uint64_t line;
        std::uint64_t end;
    };

    void choose_sizes(const ErrorModel& sample, const Timeline& timeline, const Rounds& rounds,
                      const StreamOptions& options);
    std::vector<Stretch> list_stretches(const Rounds& rounds);
    void make_windows(const Timeline& timeline, std::uint64_t count, const std::vector<Stretch>& stretches);
    Window::Source last_source(const Timeline& timeline, const std::vector<std::uint8_t>& is_read) const;
    std::uint64_t origin_before(std::uint64_t detector) const;

    std::optional<Periods> periods_;
    std::uint64_t tail_length_ = 0;  ///< The detectors at the end of a shot that may be unlike the body's.
    std::uint64_t last_length_ = 0;  ///< The detectors of the last window, if the shot has that many.
    std::uint64_t sample_length_ = 0;
    std::size_t again_from_ = 0;
    std::size_t row_budget_ = 0;  ///< For each window.
};

}  // namespace libmatching::detail
