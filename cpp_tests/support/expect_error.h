#pragma once

#include <gtest/gtest.h>

#include <string>

#include "libmatching/types.h"

namespace libmatching::testing {

/// Passes if `action` throws a `Kind` whose message contains `text`.
template <class Kind = InvalidInput, class Action>
::testing::AssertionResult throws(const std::string& text, const Action& action) {
    try {
        action();
    } catch (const Kind& error) {
        if (std::string(error.what()).find(text) != std::string::npos) return ::testing::AssertionSuccess();
        return ::testing::AssertionFailure() << "the message is: " << error.what();
    }
    return ::testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace libmatching::testing
