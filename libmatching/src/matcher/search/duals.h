// What the matcher and a search share: the defects' duals, one clock, and one queue of events.
//
// The matcher decides which duals grow. A search tells it when a pair of defects becomes tight. It provides:
//
// - `suggest_starts(f)` calls `f(defect, dual, partner, route)` for each defect. The duals are feasible.
// - `prepare_to_grow()` comes before the first `wake` of a shot.
// - `ascend(defect)` returns an `Ascent`. If trees are first grown alone, `kAscentRounds` rounds of it come before.
// - `wake(defect)`: it has started to grow, so schedule its next event.
// - `halt(defect)`: it has stopped, so bring forward the events of its growing neighbours.
// - `fire(event)`: one of the search's events is due. Returns a `Finding`.
// - `resume(event)`: the matcher has used the pair that the event found, so schedule the next.
//
// A search may schedule an event too early, since `fire` checks it, but never too late.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "matcher/graph/scale.h"
#include "matcher/search/event_queue.h"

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

/// Routes below this are `RowSearch`'s, and the rest `LiveSearch`'s.
inline constexpr std::uint32_t kFirstLiveRoute = 1U << 30;

/// A defect's total dual: its own plus those of the blossoms around it.
struct Dual {
    Distance base;        ///< The dual is `base + rate * now`.
    std::uint32_t group;  ///< Equal for two defects just when they are in the same blossom.
    std::int16_t rate;    ///< +1 outer, -1 inner, 0 in no tree.
    std::int16_t paired;  ///< 1 if reaching it is unlikely to augment. Only breaks ties.

    Distance at(Distance now) const { return base + rate * now; }
};

/// When a growing dual, which would have covered a length at time `arrival`, meets `other` coming the other
/// way or standing still. Two growing duals have the same parity, so they meet at a whole time.
inline EventKey meeting(Distance arrival, const Dual& other) {
    const EventKey keys_per_length = kNumUrgencies - kNumUrgencies / 2 * other.rate;  // Halved if both grow.
    static_assert(kAugments == 0 && kExtendsTree == 1, "`paired` serves as the urgency");
    return (arrival - other.base) * keys_per_length + other.paired;
}

/// The soonest of the events of one growing defect or node that have been considered.
struct Soonest {
    EventKey key = kNever;
    std::uint32_t detail = 0;

    void consider(EventKey other_key, std::uint32_t other_detail) {
        detail = other_key < key ? other_detail : detail;
        key = other_key < key ? other_key : key;
    }
};

/// The soonest event, and when the one after it is.
struct TwoSoonest {
    EventKey key = kNever;
    std::uint32_t detail = 0;
    EventKey second = kNever;

    void consider(EventKey other_key, std::uint32_t other_detail) {
        second = std::min(second, std::max(key, other_key));
        detail = other_key < key ? other_detail : detail;
        key = std::min(key, other_key);
    }
};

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

/// How far one dual can rise by itself, and the pair that is then tight. That is empty if the search must go on first.
struct Ascent {
    Distance rise;
    Pair pair;
    Distance spare = 0;  ///< How much further it can rise, if the dual of `pair.to` falls by as much.
};

/// The dual solution of one shot, as it changes.
struct Duals {
    std::vector<Dual> of;  ///< By defect. May be longer than the shot needs.
    Distance now = 0;
    EventQueue events;

    Distance value(DefectId defect) const { return of[defect].at(now); }

    /// Whether an event with this key is due now.
    bool is_due(EventKey key) const { return key < event_key(now + 1, 0); }

    /// Queues an event unless it is never due, and returns its key.
    EventKey schedule(EventKey key, std::uint32_t subject, std::uint32_t detail) {
        if (!is_far(time_of(key))) events.push({key, subject, detail});
        return key;
    }
};

}  // namespace libmatching::detail
