#include "experiments/splitting/failure_test.h"

#include <array>

namespace libmatching::detail {
namespace {

/// More than fail in a batch of fresh shots, so that a failure by chance is always tried again.
constexpr std::size_t kMostRepeats = 32;

/// A failing set on its way to the events that it needs. Most are of no consequence, so they are first tried a block
/// at a time.
class Pruning {
  public:
    explicit Pruning(EventList set) : events(std::move(set)), width_(std::max<std::size_t>(events.size() / 24, 1)) {
        find_block();
    }

    bool is_done() const { return width_ == 0; }
    void list_without_block(EventList& rest) const {
        rest = events;
        erase_block(rest);
    }
    void go_on(bool fails_without_block) {
        fails_without_block ? erase_block(events) : void(first_ += width_);
        find_block();
    }

    EventList events;

  private:
    void erase_block(EventList& list) const {
        const auto at = [&](std::size_t index) {
            return list.begin() + static_cast<std::ptrdiff_t>(std::min(index, list.size()));
        };
        list.erase(at(first_), at(first_ + width_));
    }
    void find_block() {
        for (; width_ > 0 && first_ >= events.size(); width_ /= 2) first_ = 0;
    }

    std::size_t width_;
    std::size_t first_ = 0;
};

/// Takes each pruning a step on. Where they are too few for a batch, it is filled with the steps that may follow.
void take_steps(const std::vector<Pruning*>& prunings, FailureTest& test) {
    struct Step {
        Pruning pruning;
        std::array<std::size_t, 2> next = {};  ///< By this one's result; 0 if it is not in the batch.
    };
    std::vector<Step> steps;
    steps.reserve(std::max(prunings.size(), test.fewest_sets()));
    for (const Pruning* pruning : prunings) steps.push_back({*pruning});
    EventList rest;
    for (std::size_t i = 0; i < steps.size(); ++i) {
        steps[i].pruning.list_without_block(rest);
        test.add(rest);
        for (std::size_t fails = 0; fails < 2 && steps.size() < test.fewest_sets(); ++fails) {
            Pruning after = steps[i].pruning;
            after.go_on(fails != 0);
            if (after.is_done()) continue;
            steps[i].next[fails] = steps.size();
            steps.push_back({std::move(after)});
        }
    }
    const Span<const std::uint8_t> fails = test.results();
    for (std::size_t i = 0; i < prunings.size(); ++i) {
        std::size_t step = i;
        do {
            prunings[i]->go_on(fails[step] != 0);
        } while ((step = steps[step].next[fails[step]]) != 0);
    }
}

}  // namespace

FailureTest::FailureTest(const EventModel& model, const Experiment& experiment, std::function<void()> checkpoint)
    : model_(model),
      decoder_(experiment.decoder),
      judge_(experiment.judge),
      checkpoint_(std::move(checkpoint)),
      builder_(model.packed),
      queue_(experiment) {}

void FailureTest::add(Span<const std::uint32_t> events) {
    if (checks_repeats_) added_.push_back(events);
    enqueue(events);
}

void FailureTest::enqueue(Span<const std::uint32_t> events) {
    if (!model_.likely.empty()) {
        with_likely_ = model_.likely;
        with_likely_.insert(with_likely_.end(), events.begin(), events.end());
        events = with_likely_;
    }
    queue_.add(builder_.add_up(events));
    if (queue_.is_full()) decode();
}

void FailureTest::decode() {
    work_ += static_cast<double>(2 * queue_.shots().num_shots + queue_.shots().size);
    queue_.decode([&](const std::uint8_t* mistakes, const double* gaps) {
        Outcome& outcome = pending_.emplace_back(Outcome{judge_.verdict(mistakes), 0, 0});
        if (gaps == nullptr) return;
        outcome.gap = static_cast<std::uint16_t>(judge_.smallest_gap(gaps));
        outcome.margin = static_cast<std::uint16_t>(judge_.margin(gaps));
    });
    checkpoint_();
}

/// Decodes the repeats with the last of the added sets, and picks the next ones.
void FailureTest::take_repeats() {
    for (std::size_t i = 0; i < repeats_.size(); ++i) enqueue(repeats_[i]);
    decode();
    for (; pending_.size() > added_.size(); pending_.pop_back()) is_erratic_ = is_erratic_ || !fails(pending_.back());
    repeats_ = {};
    for (std::size_t i = 0; i < added_.size() && repeats_.size() < kMostRepeats; ++i) {
        if (fails(pending_[i])) repeats_.push_back(added_[i]);
    }
    added_ = {};
}

Span<const std::uint8_t> FailureTest::results() {
    if (added_.size() > 0) take_repeats();
    if (queue_.shots().num_shots > 0) decode();
    outcomes_.swap(pending_);
    pending_.clear();
    results_.clear();
    for (const Outcome& outcome : outcomes_) results_.push_back(fails(outcome));
    return results_;
}

void FailureTest::keep_only_needed(Span<EventList> sets, Random& random) {
    std::vector<Pruning> prunings;
    for (EventList& events : sets) {
        for (std::size_t i = events.size(); i > 1; --i) std::swap(events[i - 1], events[high_product(random(), i)]);
        prunings.emplace_back(std::move(events));
    }
    for (std::vector<Pruning*> unfinished;; unfinished.clear()) {
        for (Pruning& pruning : prunings) {
            if (!pruning.is_done()) unfinished.push_back(&pruning);
        }
        if (unfinished.empty()) break;
        take_steps(unfinished, *this);
    }
    for (std::size_t i = 0; i < sets.size(); ++i) sets[i] = std::move(prunings[i].events);
}

}  // namespace libmatching::detail
