// Stim's formats for files of shots, and text as editors save it.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "libmatching/types.h"

namespace libmatching {

enum class ShotFormat : std::uint8_t { k01, kB8, kR8, kPtb64, kHits, kDets };

/// Throws `InvalidInput` for a name that is not Stim's for one of the formats.
LIBMATCHING_API ShotFormat shot_format_named(std::string_view name);

/// Reads a stream of shots, each some detectors and then some observables, in constant memory.
class LIBMATCHING_API ShotReader {
  public:
    /// Gives the next bytes of the stream, waiting for some if need be; none at its end.
    using Source = std::function<std::string()>;

    ShotReader(Source source, ShotFormat format, std::size_t num_detectors, std::size_t num_observables);
    ShotReader(ShotReader&& other) noexcept;
    ShotReader& operator=(ShotReader&& other) noexcept;
    ~ShotReader();

    std::size_t num_detectors() const;
    std::size_t num_observables() const;

    /// Fills bit-packed rows of the two arrays, and returns how many: 0 only at the end. Once it has a shot it asks the
    /// source for no more, so no shot waits for the next.
    /// Throws `InvalidInput` naming the shot and its expected size.
    std::size_t read(std::size_t max_shots, std::uint8_t* detectors, std::uint8_t* observables);

    struct Subgraph {
        std::size_t num_detectors;
        bool ends_shot;
    };
    /// In place of `read`, for shots too long to hold, in `01` or `b8`: fills `bytes` with some of a shot's next
    /// detectors, bit-packed, and drops its observables. Empty at the end. With no observables, a line of `01` may
    /// end early.
    std::optional<Subgraph> read_part(Span<std::uint8_t> bytes);

  private:
    class LIBMATCHING_PRIVATE Parser;
    std::unique_ptr<Parser> parser_;
};

/// Encodes bit-packed rows of observables. For `ptb64`, they must be whole groups of 64.
LIBMATCHING_API std::string format_predictions(ShotFormat format, const std::uint8_t* rows, std::size_t num_shots,
                                               std::size_t num_bits);

/// The bytes of a text file as UTF-8 with '\n' line ends, from UTF-8 or from UTF-16 with a byte-order mark.
LIBMATCHING_API std::string plain_text(std::string_view bytes);

}  // namespace libmatching
