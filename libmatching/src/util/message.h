#pragma once

#include <sstream>
#include <string>

#include "libmatching/types.h"

namespace libmatching::detail {

/// Joins text and numbers into an error message.
template <class... Parts>
std::string message(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

/// Throws `InvalidInput` for a value that a cast has put past the last of its enumeration.
template <class Enum>
void check_enum(Enum value, Enum last, const char* name) {
    if (value > last) throw InvalidInput(message(static_cast<int>(value), " is not a ", name));
}

}  // namespace libmatching::detail
