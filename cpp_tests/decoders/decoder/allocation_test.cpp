// A program of its own, since it replaces the global allocator.
#include <gtest/gtest.h>

#include <cstdlib>
#include <new>

#include "support/lattice.h"
#include "support/rounds.h"

namespace {
std::size_t num_allocations = 0;
}

// Not inlined, so that the compiler does not mistake the pair for `new` matched with `free`.
[[gnu::noinline]] void* operator new(std::size_t size) {
    ++num_allocations;
    if (void* memory = std::malloc(size + 1)) return memory;
    throw std::bad_alloc();
}

[[gnu::noinline]] void operator delete(void* memory) noexcept {
    std::free(memory);
}

[[gnu::noinline]] void operator delete(void* memory, std::size_t /*size*/) noexcept {
    std::free(memory);
}

namespace libmatching::testing {
namespace {

TEST(Allocation, AWarmShotAllocatesNothing) {
    const ErrorModel model = lattice_model(12, 0.04);
    const Graph graph = Graph::from_error_model(model, true);
    const Decoder decoder(graph);
    const BeliefDecoder beliefs(model, 2);
    const EnsembleDecoder ensemble(model, 4);
    Shots shots(graph, 200);
    const std::vector<NodeId> defects = shots.defects(0);
    const std::vector<Reweight> reweights = {{3, -1.0}, {7, 0.5}};
    std::vector<double> gaps(shots.weights.size());
    const auto count_allocations = [&] {
        const std::size_t before = num_allocations;
        decoder.decode_batch(shots.batch(), {}, {nullptr, gaps.data()});
        decoder.decode_batch(shots.batch(), {Method::kExact, 0, true});
        decoder.decode(defects, {shots.predictions.data(), 1}, {}, {{}, reweights, {}});
        beliefs.decode_batch(shots.batch());
        ensemble.decode_batch(shots.batch());
        return num_allocations - before;
    };
    EXPECT_GT(count_allocations(), 0U);
    count_allocations();
    EXPECT_EQ(count_allocations(), 0U);
}

TEST(Allocation, AWarmStreamAllocatesNothing) {
    const ErrorModel model = rounds_model(6, 2000, 0.04);
    std::vector<std::uint8_t> bits(model.num_detectors());
    ShotStream(Sampler(model), 1, 0).read(bits.data(), bits.size(), false);
    std::vector<std::uint8_t> prediction(2);
    for (const bool correlations : {false, true}) {
        StreamDecoder stream(model, {std::nullopt, std::nullopt, correlations});
        const auto count_allocations = [&] {
            const std::size_t before = num_allocations;
            for (std::size_t done = 0; done < bits.size(); done += 12) stream.push({&bits[done], 12});
            stream.finish(prediction);
            return num_allocations - before;
        };
        EXPECT_GT(count_allocations(), 0U);
        count_allocations();
        EXPECT_EQ(count_allocations(), 0U);
    }
}

}  // namespace
}  // namespace libmatching::testing
