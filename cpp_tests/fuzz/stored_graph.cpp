#include <boost/crc.hpp>

#include "exercise.h"

/// Puts the input in a valid envelope, since the fuzzer would never guess a checksum.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace libmatching;
    std::string bytes("libmatching graph\n");
    bytes.append(data, data + size);
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    for (unsigned shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(crc.checksum() >> shift & 0xFF);
    try {
        testing::exercise(Graph::deserialize(bytes));
    } catch (const Error&) {
        return 0;
    }
    return 0;
}
