#pragma once

#include <array>
#include <string_view>

#include "model/errors/extent.h"
#include "model/errors/program.h"

namespace libmatching::detail {

/// Whether all of the text is a number.
bool parse_double(std::string_view text, double& value);

/// Reads the lines that nearly all of Stim's text is made of, faster than the parser: an error with no tag, whose
/// pieces are a few edges with at most one observable each. Anything else, and any mistake, is left to the parser.
class UsualErrorReader {
  public:
    explicit UsualErrorReader(std::string_view text) : lines_(text.substr(0, text.rfind('\n') + 1)) {}

    /// If such an error starts `at` that place, adds it to the program and to its block, and moves to its line's end.
    bool read(std::size_t& at, ModelProgram& program, Extent& block);

  private:
    struct Number {
        std::string_view text;
        double value = 0;
    };

    /// Null unless it is a probability.
    const double* probability_of(std::string_view text);

    std::string_view lines_;          ///< Each ends in a line feed, so no scan needs another bound.
    std::array<Number, 256> recent_;  ///< By a hash. A model has few distinct probabilities.
};

}  // namespace libmatching::detail
