#pragma once

#include <sstream>
#include <string>

namespace libmatching::detail {

/// Joins text and numbers into an error message.
template <class... Parts>
std::string message(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

}  // namespace libmatching::detail
