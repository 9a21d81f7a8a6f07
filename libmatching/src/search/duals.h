// What the matcher and a search share: the defects' duals, one clock, and one queue of events.
//
// The matcher decides which duals grow. A search tells it when a pair of defects becomes tight. It provides:
//
//   void wake(DefectId)          The defect has started to grow: schedule its next event.
//   void halt(DefectId)          The defect has stopped: bring forward the events of growing neighbours.
//   Finding fire(const Event&)   One of the search's events is due.
//   void resume(const Event&)    The matcher has used the pair that the event found: schedule the next.
//
// A search may schedule an event too early, since `fire` checks it, but never too late.
#pragma once

#include <cstdint>
#include <vector>

#include "graph/scale.h"
#include "search/min_heap.h"

namespace libmatching::detail {

/// Defects are numbered from 1 in each shot.
using DefectId = std::uint32_t;
/// The boundary acts as a defect whose dual is always zero, and which takes any number of partners.
inline constexpr DefectId kBoundaryDefect = 0;

/// Two defects and a shortest path between them.
struct Pair {
    DefectId from;
    DefectId to;          ///< Equal to `from` in the mate of an unmatched defect.
    std::uint32_t route;  ///< Lets the search that found the path trace it. The same in both directions.

    Pair reversed() const { return {to, from, route}; }
    bool is_empty() const { return from == to; }
};

/// A defect's total dual: its own plus those of the blossoms around it.
struct Dual {
    Distance base;        ///< The dual is `base + rate * now`.
    std::uint32_t group;  ///< Equal for two defects just when they are in the same blossom.
    std::int16_t rate;    ///< +1 outer, -1 inner, 0 in no tree.
    std::int16_t paired;  ///< 1 if reaching it is unlikely to augment. Only breaks ties.

    Distance at(Distance now) const { return base + rate * now; }
};

/// Orders events by time, and at equal times puts first those that may end a tree.
using EventKey = std::int64_t;
enum Urgency : std::uint8_t { kAugments = 0, kExtendsTree = 1, kSearchesOn = 2, kLast = 3 };
inline constexpr EventKey kNever = INT64_MAX;

inline EventKey event_key(Distance time, int urgency) {
    return time * 4 + urgency;
}

struct Event {
    EventKey key;
    std::uint32_t subject;
    std::uint32_t detail;  ///< Values from `kFirstMatcherDetail` up are the matcher's; the rest, the search's.

    Distance time() const { return key >> 2; }
};
inline constexpr std::uint32_t kFirstMatcherDetail = UINT32_MAX - 1;

/// What came of one of a search's events.
struct Finding {
    enum Kind : std::uint8_t {
        kNothing,
        kTight,       ///< `pair` is tight. It leads from an outer defect to one that is not inner.
        kOutOfReach,  ///< The search cannot vouch for `pair.from` growing any further.
    };
    Kind kind = kNothing;
    Pair pair = {};
};

/// The dual solution of one shot, as it changes.
struct Duals {
    std::vector<Dual> of;  ///< By defect. May be longer than the shot needs.
    Distance now = 0;
    MinHeap<Event> events;

    Distance value(DefectId defect) const { return of[defect].at(now); }

    /// Queues an event whose key was worked out as if the time were zero, unless it is never due.
    EventKey schedule(EventKey delay, std::uint32_t subject, std::uint32_t detail) {
        if (is_far(delay >> 2)) return kNever;
        events.push({delay + event_key(now, 0), subject, detail});
        return delay + event_key(now, 0);
    }
};

}  // namespace libmatching::detail
