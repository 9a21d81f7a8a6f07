#pragma once

#include <memory>
#include <vector>

#include "decoders/matching/shot_decoder.h"
#include "decoders/stream/plan.h"
#include "util/bit_scan.h"
#include "util/poller.h"

namespace libmatching::detail {

/// One shot's way through the windows of a plan. For one thread.
///
/// Invariant: before the last line, the committed edges and the errors that are likelier than not add up to the
/// syndrome.
class Stream {
  public:
    explicit Stream(const Plan& plan);

    /// From now on, spends a little time per round so that `finish` answers sooner. It changes no prediction.
    void keep_last_window_warm();

    /// Each takes the next `count` detectors: as those that fired, ascending and numbered from the first of them; as
    /// packed bits; or as a byte each. Bad input changes nothing. If a window has no solution, the shot is dropped.
    void push(Span<const NodeId> fired, std::uint64_t count);
    void push_packed(const std::uint8_t* bits, std::uint64_t count);
    void push_bytes(Span<const std::uint8_t> bits);

    /// Decodes the rest, writes the prediction and starts the next shot.
    void finish(std::uint8_t* prediction);
    void reset();

    std::uint64_t num_pushed() const { return origin_ + num_held_; }
    std::uint64_t num_committed() const { return origin_ + first_; }
    /// What the committed edges flip.
    const std::vector<std::uint8_t>& prediction() const { return prediction_; }

  private:
    /// A window, and what decodes it.
    struct WindowDecoder {
        explicit WindowDecoder(const Window& source);

        const Window& window;
        ShotDecoder decoder;
        std::unique_ptr<Lifter> lifter;
    };

    bool is_at_a_step() const { return !step_.is_at_end(); }
    const Plan::Step& next_step() const { return plan_.steps[step_.index()]; }
    void check_room(std::uint64_t count) const;
    void take_packed(const std::uint8_t* bits, std::size_t count);
    void take(Span<const NodeId> fired, std::uint64_t count);
    void take_step(const Plan::Step& step);
    void warm_up();
    void list_defects(const Window& window, NodeId shift);
    void match(WindowDecoder& own, NodeId shift, bool with_edges);
    void commit(WindowDecoder& own, NodeId first, NodeId line);
    void flip_likely(const Window& window, NodeId first, NodeId line);
    void flip_lifted(WindowDecoder& own);
    void carry_over(const Window& window, const Plan::Step& step);

    const Plan& plan_;
    std::vector<std::unique_ptr<WindowDecoder>> decoders_;  ///< By window.
    std::unique_ptr<const Window> short_window_;  ///< The last window of the latest short shot, of `short_length_`.
    std::unique_ptr<WindowDecoder> short_decoder_;
    std::uint64_t short_length_ = 0;
    BitScanner scanner_ = BitScanner::best();
    Poller poller_;
    Jagged<NodeId> warm_up_syndromes_;  ///< For the last window. Empty unless it is kept warm.
    std::size_t next_warm_up_ = 0;
    std::size_t work_since_warm_up_ = 0;  ///< In defects matched.

    // These last for one shot. Detectors are numbered from `origin_`, where the current step's window starts.
    LoopCursor step_;
    std::uint64_t origin_ = 0;
    std::size_t num_held_ = 0;
    NodeId first_ = 0;             ///< The last line.
    std::vector<NodeId> pending_;  ///< Fired, ascending. Before `first_`, only heralds that tell of later edges.
    std::vector<NodeId> carried_;  ///< Ascending. What the committed edges flip from `first_` on.
    std::vector<Ends> causes_;     ///< If the plan weighs errors: committed edges near enough to imply later ones.
    std::vector<std::uint8_t> prediction_;

    // These are scratch.
    std::vector<std::uint8_t> last_flips_, packed_;
    std::vector<NodeId> fired_, read_, defects_, flips_;
    std::vector<EdgeId> edges_;
};

}  // namespace libmatching::detail
