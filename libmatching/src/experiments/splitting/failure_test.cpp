#include "experiments/splitting/failure_test.h"

namespace libmatching::detail {

FailureTest::FailureTest(const EventModel& model, const Experiment& experiment, std::function<void()> checkpoint)
    : model_(model),
      judge_(experiment.judge),
      checkpoint_(std::move(checkpoint)),
      builder_(model.packed),
      queue_(experiment) {}

void FailureTest::add(Span<const std::uint32_t> events) {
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
    queue_.decode([&](const std::uint8_t* mistakes, const double* /*gaps*/) {
        pending_.push_back(judge_.verdict(mistakes) == Verdict::kWrong);
    });
    checkpoint_();
}

Span<const std::uint8_t> FailureTest::results() {
    if (queue_.shots().num_shots > 0) decode();
    results_.swap(pending_);
    pending_.clear();
    return results_;
}

void FailureTest::keep_only_needed(EventList& events, Random& random) {
    for (std::size_t i = events.size(); i > 1; --i) std::swap(events[i - 1], events[high_product(random(), i)]);
    EventList rest;
    // Most events are of no consequence, so they are first tried several at a time.
    for (std::size_t width = std::max<std::size_t>(events.size() / 24, 1); width > 0; width /= 2) {
        for (std::size_t first = 0; first < events.size();) {
            rest.assign(events.data(), events.data() + first);
            rest.insert(rest.end(), events.data() + std::min(first + width, events.size()),
                        events.data() + events.size());
            add(rest);
            if (results()[0] != 0) {
                events.swap(rest);
            } else {
                first += width;
            }
        }
    }
}

}  // namespace libmatching::detail
