#include "matcher/search/event_queue.h"

#include <gtest/gtest.h>

#include <random>
#include <set>

namespace libmatching::testing {
namespace {

using namespace detail;

TEST(EventQueue, GivesEachEventOnceAndInOrderHoweverManyTie) {
    std::mt19937 random(1);
    EventQueue queue;
    for (const unsigned num_keys : {1U, 5U, 300U, 1'000'000U}) {
        queue.clear();
        std::set<std::pair<EventKey, std::uint32_t>> pending;
        for (std::uint32_t step = 0; step < 4000; ++step) {
            if (pending.empty() || random() % 4000 > step) {
                const EventKey key = random() % num_keys;
                queue.push({key, step, 0});
                pending.emplace(key, step);
            } else {
                const Event event = queue.pop();
                ASSERT_EQ(event.key, pending.begin()->first);
                ASSERT_EQ(pending.erase({event.key, event.subject}), 1U);
            }
            ASSERT_EQ(queue.empty(), pending.empty());
        }
    }
}

}  // namespace
}  // namespace libmatching::testing
