#include "experiments/splitting/failure_test.h"

namespace libmatching::detail {

FailureTest::FailureTest(const EventModel& model, const Judge& judge, Worker& worker, std::function<void()> checkpoint)
    : model_(model),
      judge_(judge),
      worker_(worker),
      checkpoint_(std::move(checkpoint)),
      builder_(model.packed),
      actual_(judge.shots_per_chunk * judge.postselected_observables.size()),
      predicted_(actual_.size()) {}

void FailureTest::add(Span<const std::uint32_t> events) {
    if (!model_.likely.empty()) {
        with_likely_ = model_.likely;
        with_likely_.insert(with_likely_.end(), events.begin(), events.end());
        events = with_likely_;
    }
    const std::size_t row_bytes = judge_.postselected_observables.size();
    judge_.add_shot(builder_.add_up(events), shots_, &actual_[shots_.num_shots * row_bytes]);
    if (shots_.num_shots == judge_.shots_per_chunk) decode_chunk();
}

void FailureTest::decode_chunk() {
    checkpoint_();
    judge_.decode(worker_, shots_, predicted_.data(), nullptr);
    for (std::size_t shot = 0, at = 0; shot < shots_.num_shots; ++shot) {
        unsigned wrong = 0;
        for (std::size_t i = 0; i < judge_.postselected_observables.size(); ++i, ++at) {
            wrong |= predicted_[at] ^ std::exchange(actual_[at], 0);
        }
        pending_.push_back(wrong != 0);
    }
    work_ += static_cast<double>(2 * shots_.num_shots + shots_.size);
    shots_.clear();
}

Span<const std::uint8_t> FailureTest::results() {
    if (shots_.num_shots > 0) decode_chunk();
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
