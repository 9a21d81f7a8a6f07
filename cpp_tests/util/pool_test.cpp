#include "util/pool.h"

#include <gtest/gtest.h>

#include <thread>

namespace libmatching::testing {
namespace {

TEST(Pool, MakesNoMoreWorkspacesThanAreInUseAtOnce) {
    const detail::Pool<int> pool;
    int num_made = 0;
    const auto make = [&] { return std::make_unique<int>(++num_made); };
    // Each new thread has another slot, and a call inside a call finds its own taken.
    for (int round = 0; round < 100; ++round) {
        std::thread([&] {
            pool.lend(make, [&](int outer) { pool.lend(make, [&](int inner) { EXPECT_EQ(outer + inner, 3); }); });
        }).join();
    }
    EXPECT_EQ(num_made, 2);
}

}  // namespace
}  // namespace libmatching::testing
