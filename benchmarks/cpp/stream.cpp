// A stream that takes a round at a time: `benchmark_stream MODEL SHOTS`. It prints, in microseconds, the mean time for
// a round, and the median, p99 and p99.99 time from the last round to the answer.
#include <algorithm>
#include <chrono>
#include <iostream>
#include <vector>

#include "libmatching/libmatching.h"

namespace libmatching::benchmarks {
namespace {

using Clock = std::chrono::steady_clock;

double microseconds(Clock::duration duration) {
    return std::chrono::duration<double, std::micro>(duration).count();
}

void run(const ErrorModel& model, std::size_t num_shots) {
    const Sampler sampler(model);
    StreamDecoder stream(model);
    const std::size_t bits_per_round = 8 * bytes_for(stream.num_detectors() / stream.num_rounds());
    const std::size_t before_last = (stream.num_detectors() - bits_per_round) / 8 * 8;
    std::vector<std::uint8_t> bits(bytes_for(stream.num_detectors()));
    std::vector<std::uint8_t> prediction(stream.num_observables());
    std::vector<double> waits;
    double total = 0;
    const std::size_t num_to_warm_up = num_shots / 10 + 1;
    for (std::size_t shot = 0; shot < num_to_warm_up + num_shots; ++shot) {
        ShotStream(sampler, 1, shot).read(bits.data(), stream.num_detectors());
        const auto start = Clock::now();
        for (std::size_t done = 0; done < before_last; done += bits_per_round) {
            stream.push_packed(&bits[done / 8], std::min(bits_per_round, before_last - done));
        }
        const auto last_round = Clock::now();
        stream.push_packed(&bits[before_last / 8], stream.num_detectors() - before_last);
        stream.finish(prediction);
        const auto end = Clock::now();
        if (shot < num_to_warm_up) continue;
        waits.push_back(microseconds(end - last_round));
        total += microseconds(end - start);
    }
    std::sort(waits.begin(), waits.end());
    std::cout << total / static_cast<double>(num_shots * stream.num_rounds());
    for (const std::size_t share : {5000, 9900, 9999}) std::cout << ' ' << waits[num_shots * share / 10000];
    std::cout << '\n';
}

}  // namespace
}  // namespace libmatching::benchmarks

int main(int count, char** arguments) try {
    if (count != 3 || std::stoul(arguments[2]) == 0) throw std::invalid_argument("usage: benchmark_stream MODEL SHOTS");
    libmatching::benchmarks::run(libmatching::ErrorModel::read(arguments[1]), std::stoul(arguments[2]));
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
