// The bases and colours of a colour code's detectors. docs/algorithm/colour-codes.md has the method.
#pragma once

#include <optional>
#include <vector>

#include "decoders/regions/whole_errors.h"

namespace libmatching::detail {

inline constexpr std::uint32_t kNumColours = 3;

struct Colouring {
    /// Whether three detectors are of one basis, and all differ in colour.
    bool has_each_colour(Span<const NodeId> three) const {
        const auto differ = [&](NodeId a, NodeId b) { return bases[a] == bases[b] && colours[a] != colours[b]; };
        return differ(three[0], three[1]) && differ(three[0], three[2]) && differ(three[1], three[2]);
    }

    std::vector<std::uint32_t> bases;   ///< By detector, as is the next. Each basis is matched by itself.
    std::vector<std::uint8_t> colours;  ///< 0, 1 or 2.
};

/// That of the detectors' fourth coordinates, if those look like Chromobius's: 0, 1 and 2 in one basis, and 3, 4 and 5
/// in the other. Only the detectors that errors flip need have one.
std::optional<Colouring> annotated_colouring(const ErrorModel& model, const WholeErrors& errors);

/// An error of three detectors that shows a colouring to be wrong, if it clearly is.
std::optional<std::uint32_t> error_against(const Colouring& colouring, const WholeErrors& errors);

/// Whether its errors of three detectors are like the triangles of a lattice: in each basis most share two of their
/// sides with other errors, and some share all three. Those of transversal gates between surface codes are not.
bool may_be_colour_code(const WholeErrors& errors);

/// One in which most errors of three detectors flip one of each colour, and most others two of one colour. Each counts
/// as a `power` of its probability.
Colouring found_colouring(const WholeErrors& errors, double power);

}  // namespace libmatching::detail
