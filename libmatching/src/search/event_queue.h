#pragma once

#include <array>
#include <cstdint>

#include "graph/scale.h"
#include "util/min_heap.h"

namespace libmatching::detail {

/// Orders events by time, and at equal times puts first those that may end a tree.
using EventKey = std::int64_t;
enum Urgency : std::uint8_t { kAugments = 0, kExtendsTree = 1, kSearchesOn = 2, kLast = 3 };
inline constexpr int kUrgencyBits = 2;
inline constexpr int kNumUrgencies = 1 << kUrgencyBits;

constexpr EventKey event_key(Distance time, int urgency) {
    return time * kNumUrgencies + urgency;
}
constexpr Distance time_of(EventKey key) {
    return key >> kUrgencyBits;
}
inline constexpr EventKey kNever = event_key(kInfinite, 0);

struct Event {
    EventKey key;
    std::uint32_t subject;
    std::uint32_t detail;  ///< Values from `kFirstMatcherDetail` up are the matcher's; the rest, the search's.

    Distance time() const { return time_of(key); }
};
inline constexpr std::uint32_t kFirstMatcherDetail = UINT32_MAX - 1;

/// The events to come. Most trees have only a few, and searching an unsorted array for the soonest then
/// mispredicts fewer branches than a heap. If the array fills, they all move to a heap.
class EventQueue {
  public:
    bool empty() const { return size_ == 0; }

    void clear() {
        size_ = 0;
        in_heap_ = false;
    }

    void push(const Event& event) {
        if (!in_heap_ && size_ < few_.size()) {
            few_[size_++] = event;
        } else {
            push_to_heap(event);
        }
    }

    Event pop() {
        --size_;
        if (in_heap_) return heap_.pop();
        std::uint32_t soonest = 0;
        EventKey key = few_[0].key;
        for (std::uint32_t i = 1; i <= size_; ++i) {
            soonest = few_[i].key < key ? i : soonest;
            key = few_[i].key < key ? few_[i].key : key;
        }
        return std::exchange(few_[soonest], few_[size_]);
    }

  private:
    void push_to_heap(const Event& event) {
        if (!std::exchange(in_heap_, true)) {
            heap_.clear();
            for (const Event& each : few_) heap_.push(each);
        }
        heap_.push(event);
        ++size_;
    }

    std::uint32_t size_ = 0;
    bool in_heap_ = false;
    std::array<Event, 16> few_{};
    MinHeap<Event> heap_;
};

}  // namespace libmatching::detail
