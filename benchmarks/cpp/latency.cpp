// How long single calls of the exact decoder take, in microseconds.
#include <algorithm>

#include "toric.h"

namespace libmatching::benchmarks {
namespace {

void latency(benchmark::State& state) {
    Toric toric(state);
    toric.warm_up({}, 0.2);
    std::vector<double> times;
    for ([[maybe_unused]] const auto iteration : state) {
        times.push_back(toric.time_new_shot({}));
        state.SetIterationTime(times.back());
    }
    std::sort(times.begin(), times.end());
    state.counters["median_us"] = 1e6 * times[times.size() / 2];
    state.counters["p99_us"] = 1e6 * times[times.size() * 99 / 100];
    state.counters["max_us"] = 1e6 * times.back();
}

BENCHMARK(latency)
    ->ArgNames({"D", "L", "p_per_1000"})
    ->ArgsProduct({{2}, {16, 32}, {10, 100}})
    ->ArgsProduct({{3}, {8, 16}, {3, 29}})
    ->Iterations(20000)
    ->UseManualTime()
    ->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace libmatching::benchmarks
