#pragma once

#include <vector>

#include "search/bits.h"
#include "search/duals.h"

namespace libmatching::detail {

/// The known edges of the syndrome graph, listed at both ends, and the events at which they become tight.
class Links {
  public:
    /// The soonest event of a growing defect, as far as it has been worked out.
    struct Soonest {
        EventKey delay = event_key(kInfinite, 0);
        std::uint32_t detail = 0;

        void consider(EventKey other_delay, std::uint32_t other_detail) {
            detail = pick(other_delay < delay, other_detail, detail);
            delay = other_delay < delay ? other_delay : delay;
        }
    };
    /// Event details below this are free for the owner's use. The rest name links.
    static constexpr std::uint32_t kFirstLink = 2;

    explicit Links(Duals& duals) : duals_(duals) {}

    void reset(std::size_t num_defects) {
        lists_.assign(num_defects + 1, {});
        size_ = kFirstLink;
    }

    /// Makes room for `count` calls of `add_if`.
    void reserve(std::size_t count) {
        if (size_ + 2 * count > links_.size()) links_.resize(2 * (size_ + 2 * count));
    }

    /// Links `u` and `v` if `wanted`, without a branch.
    void add_if(bool wanted, DefectId u, DefectId v, Distance length, std::uint32_t route) {
        const std::uint32_t id = size_;
        std::uint32_t& first_of_u = lists_[u].first;
        std::uint32_t& first_of_v = lists_[v].first;
        links_[id] = {length, v, first_of_u, route};
        links_[id + 1] = {length, u, first_of_v, route};
        first_of_u = pick(wanted, id, first_of_u);
        first_of_v = pick(wanted, id + 1, first_of_v);
        size_ = id + 2 * static_cast<std::uint32_t>(wanted);
    }

    /// Schedules the sooner of `soonest` and the first link of growing `u` to become tight.
    void schedule(DefectId u, Soonest soonest) {
        const Dual own = duals_.of[u];
        for (std::uint32_t id = lists_[u].first; id != kEnd; id = links_[id].next) {
            soonest.consider(delay(own, links_[id]), id);
        }
        lists_[u].due = duals_.schedule(soonest.delay, u, soonest.detail);
    }

    void halt(DefectId u) {
        for (std::uint32_t id = lists_[u].first; id != kEnd; id = links_[id].next) {
            const DefectId v = links_[id].to;
            if (duals_.of[v].rate <= 0) continue;
            const EventKey key = delay(duals_.of[v], links_[id ^ 1]);
            if (key + event_key(duals_.now, 0) < lists_[v].due) lists_[v].due = duals_.schedule(key, v, id ^ 1);
        }
    }

    /// Whether an event is the latest scheduled for its defect, and the defect still grows.
    bool is_current(const Event& event) const {
        return duals_.of[event.subject].rate > 0 && lists_[event.subject].due == event.key;
    }

    /// The pair that a link's event was for, if it has become tight.
    Finding check(const Event& event) const {
        const Link& link = links_[event.detail];
        if (delay(duals_.of[event.subject], link) >= event_key(1, 0)) return {};
        return {Finding::kTight, {event.subject, link.to, link.route}};
    }

  private:
    static constexpr std::uint32_t kEnd = 0;

    /// One direction of a link. The other is at the index with the lowest bit flipped.
    struct Link {
        Distance length;
        DefectId to;
        std::uint32_t next;
        std::uint32_t route;
    };
    struct List {
        EventKey due;  ///< The key of the defect's current event.
        std::uint32_t first;
    };

    /// How long until a link of a growing defect is tight. Two outer duals have the same parity.
    EventKey delay(const Dual& own, const Link& link) const {
        const Dual& other = duals_.of[link.to];
        const Distance slack = link.length - own.base - duals_.now - other.at(duals_.now);
        const bool closing = (other.rate >= 0) & (other.group != own.group);
        return event_key(pick(closing, slack >> (other.rate & 1), kInfinite), other.paired);
    }

    Duals& duals_;
    std::vector<List> lists_;
    std::vector<Link> links_;
    std::uint32_t size_ = kFirstLink;
};

}  // namespace libmatching::detail
