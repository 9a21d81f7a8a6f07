#include <utility>
#include <vector>

#include "libmatching/batch.h"
#include "libmatching/shot_files.h"

/// The first four bytes choose the format, the way to read, the sizes of a shot, and how the rest is cut.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace libmatching;
    if (size < 4) return 0;
    const std::string file(data + 4, data + size);
    const std::size_t part = std::size_t{data[3]} + 1;
    std::size_t at = 0;
    const auto source = [&] { return file.substr(std::exchange(at, std::min(at + part, file.size())), part); };
    ShotReader reader(source, static_cast<ShotFormat>(data[0] % 6), std::size_t{2} * data[1], data[2] % 16);
    constexpr std::size_t kShots = 5;
    std::vector<std::uint8_t> detectors(kShots * bytes_for(reader.num_detectors()));
    std::vector<std::uint8_t> observables(kShots * bytes_for(reader.num_observables()));
    try {
        if (data[0] >= 128) {
            while (reader.read_part(detectors)) {
            }
        }
        while (reader.read(kShots, detectors.data(), observables.data()) > 0) {
        }
    } catch (const libmatching::Error&) {
        return 0;
    }
    return 0;
}
