#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "matcher/graph/scale.h"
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
/// mispredicts fewer branches than a heap. If the array fills, they all move to a heap. Events that tie mostly
/// share one place there, so a flood over equal weights costs constant time per node.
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
        if (in_heap_) return pop_from_heap();
        std::uint32_t soonest = 0;
        EventKey key = few_[0].key;
        for (std::uint32_t i = 1; i <= size_; ++i) {
            soonest = few_[i].key < key ? i : soonest;
            key = few_[i].key < key ? few_[i].key : key;
        }
        return std::exchange(few_[soonest], few_[size_]);
    }

  private:
    static constexpr std::uint32_t kNone = UINT32_MAX;

    /// An event in the heap, in a list of some that have its key. The first of the list leaves last.
    struct Entry {
        Event event;
        std::uint32_t next;
    };
    struct List {
        EventKey key;
        std::uint32_t first;
    };

    void push_to_heap(const Event& event) {
        if (!std::exchange(in_heap_, true)) {
            heap_.clear();
            entries_.clear();
            free_ = kNone;
            latest_.fill({kNever, 0});
            for (const Event& each : few_) add_entry(each);
        }
        add_entry(event);
        ++size_;
    }

    List& latest_like(EventKey key) { return latest_[static_cast<std::uint64_t>(key) * 0x9E3779B97F4A7C15 >> 58]; }

    void add_entry(const Event& event) {
        std::uint32_t id = free_;
        if (id == kNone) {
            id = static_cast<std::uint32_t>(entries_.size());
            entries_.emplace_back();
        } else {
            free_ = entries_[id].next;
        }
        List& list = latest_like(event.key);
        if (list.key != event.key) {
            entries_[id] = {event, kNone};
            heap_.push(list = {event.key, id});
        } else {
            entries_[id] = {event, entries_[list.first].next};
            entries_[list.first].next = id;
        }
    }

    Event pop_from_heap() {
        const List list = heap_.top();
        Entry& first = entries_[list.first];
        std::uint32_t id = first.next;
        if (id == kNone) {
            id = heap_.pop().first;
            latest_like(list.key).key = kNever;
        } else {
            first.next = entries_[id].next;
        }
        entries_[id].next = std::exchange(free_, id);
        return entries_[id].event;
    }

    std::uint32_t size_ = 0;
    bool in_heap_ = false;
    std::array<Event, 16> few_{};
    MinHeap<List> heap_;
    std::vector<Entry> entries_;
    std::uint32_t free_ = kNone;
    std::array<List, 64> latest_{};  ///< By a hash of the key.
};

}  // namespace libmatching::detail
