// Exact, local and all-pairs matching on toric codes, over L, p and m.
#include "toric.h"

namespace libmatching::benchmarks {
namespace {

void decode(benchmark::State& state, Method method) {
    Toric toric(state);
    const DecodeOptions options{method, method == Method::kLocal ? static_cast<std::size_t>(state.range(3)) : 0};
    toric.warm_up(options, 0.1);
    for ([[maybe_unused]] const auto iteration : state) state.SetIterationTime(toric.time_new_shot(options));
}

void configure(benchmark::internal::Benchmark* benchmark, const std::vector<std::int64_t>& neighbours) {
    std::vector<std::string> names = {"D", "L", "p_per_1000"};
    std::vector<std::vector<std::int64_t>> flat = {{2}, {10, 20, 40, 60}, {10, 50, 100}};
    std::vector<std::vector<std::int64_t>> solid = {{3}, {8, 12, 16, 20}, {10, 29, 50}};
    if (!neighbours.empty()) {
        names.emplace_back("m");
        flat.push_back(neighbours);
        solid.push_back(neighbours);
    }
    benchmark->ArgNames(names)->ArgsProduct(flat)->ArgsProduct(solid)->UseManualTime()->Unit(benchmark::kMicrosecond);
}

BENCHMARK_CAPTURE(decode, exact, Method::kExact)->Apply([](auto* b) { configure(b, {}); });
BENCHMARK_CAPTURE(decode, local, Method::kLocal)->Apply([](auto* b) { configure(b, {10, 20, 40}); });
BENCHMARK_CAPTURE(decode, all_pairs, Method::kAllPairs)->Apply([](auto* b) { configure(b, {}); });

}  // namespace
}  // namespace libmatching::benchmarks
