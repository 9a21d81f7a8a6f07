#pragma once

#include <algorithm>
#include <vector>

#include "matcher/search/duals.h"
#include "util/bits.h"

namespace libmatching::detail {

/// The known edges of the syndrome graph, listed at both ends, and the events at which they become tight.
class Links {
  public:
    /// Event details below this are free for the owner's use. The rest name links.
    static constexpr std::uint32_t kFirstLink = 2;

    explicit Links(Duals& duals) : duals_(duals) {}

    void reset(std::size_t num_defects) {
        if (due_.size() <= num_defects) {
            due_.resize(2 * num_defects + 1);
            first_.resize(due_.size());
        }
        std::fill_n(first_.data(), num_defects + 1, kEnd);
        size_ = kFirstLink;
    }

    /// Makes room for `count` more links.
    void reserve(std::size_t count) {
        if (size_ + 2 * count <= links_.size()) return;
        links_.resize(2 * (size_ + 2 * count));
        routes_.resize(links_.size() / 2);
    }

    /// Links `u` and `v` if `wanted`, without a branch, and lets `soonest` of `u` consider the link.
    template <class Events>
    void add_if(bool wanted, DefectId u, DefectId v, Distance length, std::uint32_t route, Events& soonest) {
        const std::uint32_t id = size_;
        const std::uint32_t next_of_v = first_[v];
        const Link link{length, v, first_[u]};
        links_[id] = link;
        links_[id + std::size_t{1}] = {length, u, next_of_v};
        routes_[id / 2] = route;
        first_[u] = pick(wanted, id, link.next);
        first_[v] = pick(wanted, id + 1, next_of_v);
        size_ = id + 2 * static_cast<std::uint32_t>(wanted);
        soonest.consider(pick(wanted, tight_at(duals_.of[u], link), kNever), id);
    }

    /// Lets `soonest` consider each link of growing `u`.
    template <class Events>
    void consider_all(DefectId u, Events& soonest) const {
        const Dual own = duals_.of[u];
        for (std::uint32_t id = first_[u]; id != kEnd; id = links_[id].next)
            soonest.consider(tight_at(own, links_[id]), id);
    }

    /// Makes `soonest` the current event of `u`.
    void schedule(DefectId u, const Soonest& soonest) { due_[u] = duals_.schedule(soonest.key, u, soonest.detail); }

    void halt(DefectId u) {
        for (std::uint32_t id = first_[u]; id != kEnd; id = links_[id].next) {
            const DefectId v = links_[id].to;
            if (duals_.of[v].rate <= 0) continue;
            const EventKey key = tight_at(duals_.of[v], links_[id ^ 1]);
            if (key < due_[v]) schedule(v, {key, id ^ 1});
        }
    }

    /// Whether an event is the latest scheduled for its defect, and the defect still grows.
    bool is_current(const Event& event) const {
        return duals_.of[event.subject].rate > 0 && due_[event.subject] == event.key;
    }

    Pair pair_of(DefectId u, std::uint32_t id) const { return {u, links_[id].to, routes_[id / 2]}; }

    /// The pair that a link's event was for, if it has become tight.
    Finding check(const Event& event) const {
        const Link& link = links_[event.detail];
        if (!duals_.is_due(tight_at(duals_.of[event.subject], link))) return {};
        return {Finding::kTight, pair_of(event.subject, event.detail)};
    }

  private:
    static constexpr std::uint32_t kEnd = 0;

    /// One direction of a link. The other is at the index with the lowest bit flipped.
    struct Link {
        Distance length;
        DefectId to;
        std::uint32_t next;
    };

    EventKey tight_at(const Dual& own, const Link& link) const {
        const Dual& other = duals_.of[link.to];
        // An inner defect or one in the same blossom is never met. This is arithmetic because a branch would
        // be mispredicted: `apart` is zero just in those cases, and one less than zero has the bit of
        // `kNever` set.
        const std::uint32_t apart = (other.group ^ own.group) & ~static_cast<std::uint32_t>(other.rate >> 1);
        return meeting(link.length - own.base, other) + ((EventKey{apart} - 1) & kNever);
    }

    Duals& duals_;
    std::vector<std::uint32_t> first_;  ///< By defect.
    std::vector<EventKey> due_;         ///< By defect: the key of its current event.
    std::vector<Link> links_;
    std::vector<std::uint32_t> routes_;  ///< One for both directions.
    std::uint32_t size_ = kFirstLink;
};

}  // namespace libmatching::detail
