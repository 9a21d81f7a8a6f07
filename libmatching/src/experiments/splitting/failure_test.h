#pragma once

#include <functional>

#include "experiments/counting/experiment.h"
#include "experiments/splitting/events.h"

namespace libmatching::detail {

/// What became of a shot, before any cut. The last two are as in `Judge`, or 0 if the decoder gives no gaps.
struct Outcome {
    Verdict verdict;
    std::uint16_t gap;
    std::uint16_t margin;
};

/// Tells which sets of events the decoder gets wrong, many at a time. For one thread.
class FailureTest {
  public:
    /// `checkpoint` is called after each batch is decoded, and may throw to end the work.
    FailureTest(const EventModel& model, const Experiment& experiment, std::function<void()> checkpoint);

    void add(Span<const std::uint32_t> events);
    /// 1 for each set that fails, of those added since the last call. It lasts until the next.
    Span<const std::uint8_t> results();
    /// The same sets in more detail, in place of `results`.
    Span<const Outcome> outcomes() {
        results();
        return outcomes_;
    }
    /// From now on, larger gaps count as this many decibels. For `results` it must be at least the cut.
    void cap_gaps(std::size_t decibels) { queue_.max_gap = weight_of_decibels(decibels); }

    /// Removes events from each failing set, in a random order, while it still fails. One that was kept may not be
    /// needed after later ones have gone.
    void keep_only_needed(Span<EventList> sets, Random& random);

    const std::function<void()>& checkpoint() const { return checkpoint_; }
    const BatchDecoder& decoder() const { return decoder_; }
    const Judge& judge() const { return judge_; }
    /// How many sets to add between results, if there are so many to try.
    std::size_t fewest_sets() const { return decoder_.fewest_shots; }
    /// Whether a set that failed is sure to fail again. Of a custom decoder that is not assumed.
    bool is_repeatable() const { return decoder_.own != nullptr; }
    /// Makes each batch repeat some failures of the one before, unless they are sure to fail again.
    void check_repeats() { checks_repeats_ = !is_repeatable(); }
    /// Whether one of those did not.
    bool is_erratic() const { return is_erratic_; }

    /// The sets and the defects so far, which stand for time where a result must not depend on the clock.
    double work() const { return work_; }
    /// Also calls the checkpoint.
    void count_other_work(double work) {
        work_ += work;
        checkpoint_();
    }

  private:
    void enqueue(Span<const std::uint32_t> events);
    void decode();
    void take_repeats();
    bool fails(const Outcome& outcome) const {
        return outcome.verdict == Verdict::kWrong && outcome.gap >= judge_.cut();
    }

    const EventModel& model_;
    const BatchDecoder& decoder_;
    const Judge& judge_;
    std::function<void()> checkpoint_;
    SyndromeBuilder builder_;
    ShotQueue queue_;
    std::vector<Outcome> pending_, outcomes_;
    std::vector<std::uint8_t> results_;
    EventList with_likely_;
    double work_ = 0;
    bool checks_repeats_ = false;
    bool is_erratic_ = false;
    Jagged<std::uint32_t> added_, repeats_;  ///< Empty unless it checks repeats.
};

}  // namespace libmatching::detail
