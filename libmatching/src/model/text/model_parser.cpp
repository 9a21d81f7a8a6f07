#include "model/text/model_parser.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "libmatching/error_model.h"
#include "model/errors/extent.h"
#include "model/text/usual_error_reader.h"
#include "util/message.h"
#include "util/parity.h"
#include "util/poller.h"

namespace libmatching::detail {
namespace {

using Kind = ModelProgram::Kind;

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v';
}

char lower(char c) {
    return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

class Parser {
  public:
    explicit Parser(std::string_view text) : text_(text), usual_errors_(text) {}

    ModelProgram run() {
        reserve();
        Poller poller;
        while (skip_to_instruction()) {
            poller.count_step();
            if (usual_errors_.read(at_, program_, blocks_.back())) {
                check_limits();
            } else if (accept('}')) {
                close_block();
            } else {
                instruction();
            }
        }
        if (blocks_.size() > 1) fail("a repeat block is not closed with '}'");
        program_.num_detectors = static_cast<std::size_t>(blocks_[0].num_detectors);
        return std::move(program_);
    }

  private:
    /// What one pass through the open part of a block amounts to.
    struct Block : Extent {
        std::size_t instruction = 0;
    };

    /// Room for about what Stim's text holds, since growing would copy it all twice. What is not used is not touched.
    void reserve() {
        const std::size_t num_lines = std::min<std::size_t>(text_.size() / 32, 1 << 20);
        program_.instructions.reserve(num_lines);
        program_.arguments.reserve(num_lines, num_lines);
        program_.detectors.reserve(2 * num_lines, 4 * num_lines);
        program_.observables.reserve(2 * num_lines);
    }

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... parts) const {
        if (!is_circuit()) throw InvalidInput(message(place(), parts...));
        throw InvalidInput(place() + "this is a Stim circuit, not an error model; load it as a circuit");
    }

    std::string place() const {
        const std::size_t start = text_.substr(0, at_).rfind('\n') + 1;
        std::string line(text_.substr(start, std::min<std::size_t>(text_.find_first_of("\r\n", start) - start, 60)));
        std::replace_if(line.begin(), line.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
        return message("line ", line_, " of the error model ('", line, "'): ");
    }

    /// Whether text that does not parse is a circuit: it has no error so far, and a gate or a measurement record.
    bool is_circuit() const {
        constexpr std::array<std::string_view, 16> kGates = {
            "cnot", "cx", "cz",           "depolarize", "h",  "heralded_erase", "m",       "mpp",
            "mr",   "mx", "qubit_coords", "r",          "rx", "tick",           "x_error", "z_error"};
        const auto is_error = [](const ModelProgram::Instruction& each) { return each.kind == Kind::kError; };
        return std::none_of(program_.instructions.begin(), program_.instructions.end(), is_error) &&
               (std::find(kGates.begin(), kGates.end(), name_) != kGates.end() ||
                (name_ != "error" && text_.find(" rec[-") != std::string_view::npos));
    }

    char peek() const { return at_ < text_.size() ? text_[at_] : '\n'; }

    /// Moves past the characters for which `is_part` holds, and returns them.
    template <class IsPart>
    std::string_view take_while(IsPart is_part) {
        const char* const first = text_.data() + at_;
        const char* const limit = text_.data() + text_.size();
        const char* end = first;
        while (end != limit && is_part(*end)) ++end;
        at_ += static_cast<std::size_t>(end - first);
        return {first, static_cast<std::size_t>(end - first)};
    }

    bool accept(char c) {
        if (lower(peek()) != c) return false;
        ++at_;
        return true;
    }

    void skip_blanks() {
        while (is_blank(peek())) ++at_;
    }

    bool at_line_end() const { return peek() == '\n' || peek() == '#'; }

    bool skip_to_instruction() {
        for (skip_blanks(); at_line_end(); skip_blanks()) {
            at_ = std::min(text_.find('\n', at_), text_.size());
            if (at_ == text_.size()) return false;
            ++at_;
            ++line_;
        }
        return true;
    }

    void instruction() {
        using namespace std::string_view_literals;
        name_.clear();
        for (char c = lower(peek()); (c >= 'a' && c <= 'z') || c == '_'; c = lower(peek())) {
            name_ += c;
            ++at_;
        }
        if (name_ == "error"sv) return error();
        if (name_ == "detector"sv) return detector();
        if (name_ == "logical_observable"sv) return logical_observable();
        if (name_ == "shift_detectors"sv) return shift_detectors();
        if (name_ == "repeat"sv) return open_block();
        fail("expected error, detector, logical_observable, shift_detectors or repeat");
    }

    void tag_and_arguments() {
        tag_ = {};
        if (accept('[')) {
            tag_ = take_while([](char c) { return c != ']' && c != '\n'; });
            if (!accept(']')) fail("the tag is not closed with ']'");
        }
        arguments_.clear();
        if (!accept('(')) return;
        do {
            skip_blanks();
            const std::string_view text =
                take_while([](char c) { return c > ',' || (c != ',' && c != ')' && c != '\n' && !is_blank(c)); });
            double value = 0;  // As in Stim, an empty argument is zero.
            if (!text.empty() && !(parse_double(text, value) && std::isfinite(value))) {
                fail("an argument is not a finite number");
            }
            arguments_.push_back(value);
            skip_blanks();
        } while (accept(','));
        if (!accept(')')) fail("expected ',' or ')' after an argument");
    }

    /// Moves to the next target, if the line has one.
    bool next_target() {
        const bool spaced = is_blank(peek());
        skip_blanks();
        if (at_line_end()) return false;
        if (!spaced) fail("expected a space before each target");
        return true;
    }

    std::uint64_t number() {
        if (!is_digit(peek())) fail("expected a whole number");
        std::uint64_t value = 0;
        take_while([&](char c) {
            if (is_digit(c))
                value = value > Extent::kHuge / 10 ? Extent::kHuge : value * 10 + static_cast<std::uint64_t>(c - '0');
            return is_digit(c);
        });
        return value;
    }

    NodeId detector_id() {
        const std::uint64_t id = number();
        if (id >= kMaxNodes) fail("past the limit of ", kMaxNodes, " detectors");
        blocks_.back().add_detector(id);
        return static_cast<NodeId>(id);
    }

    FaultId observable_id() {
        const std::uint64_t id = number();
        if (id >= kMaxFaultIds) fail("past the limit of ", kMaxFaultIds, " observables");
        program_.num_observables = std::max(program_.num_observables, static_cast<std::size_t>(id) + 1);
        ++blocks_.back().size;
        return static_cast<FaultId>(id);
    }

    void error() {
        tag_and_arguments();
        if (arguments_.size() != 1 || arguments_[0] < 0 || arguments_[0] > 1) {
            fail("an error takes one probability, from 0 to 1");
        }
        auto& tags = program_.new_tags;
        if (tags.empty() ? !tag_.empty() : tag_ != tags.back().second)
            tags.emplace_back(program_.instructions.size(), tag_);
        const std::uint32_t first_piece = num_pieces();
        const auto piece_is_empty = [&] { return piece_.detectors.empty() && piece_.observables.empty(); };
        while (next_target()) {
            if (accept('d')) {
                piece_.detectors.push_back(detector_id());
            } else if (accept('l')) {
                piece_.observables.push_back(observable_id());
            } else if (!piece_is_empty() && accept('^')) {
                end_piece();
            } else {
                fail("expected a target such as D5 or L0, or '^' between targets");
            }
        }
        if (piece_is_empty() && num_pieces() > first_piece) fail("expected a target after '^'");
        end_piece();
        add(Kind::kError, first_piece, 0);
    }

    void detector() {
        tag_and_arguments();
        if (!next_target()) fail("expected a detector, such as D5");
        do {
            if (!accept('d')) fail("expected a detector, such as D5");
            piece_.detectors.push_back(detector_id());
        } while (next_target());
        end_piece();
        add(Kind::kDetector, num_pieces() - 1, 0);
    }

    void logical_observable() {
        tag_and_arguments();
        if (!arguments_.empty()) fail("logical_observable takes no arguments");
        if (!next_target()) fail("expected an observable, such as L0");
        do {
            if (!accept('l')) fail("expected an observable, such as L0");
            observable_id();
        } while (next_target());
    }

    void shift_detectors() {
        tag_and_arguments();
        if (!next_target()) fail("expected the number of detectors to shift by");
        const std::uint64_t amount = number();
        if (next_target()) fail("shift_detectors takes one number");
        blocks_.back().shift = Extent::sum(blocks_.back().shift, amount);
        add(Kind::kShift, 0, amount);
    }

    void open_block() {
        tag_and_arguments();
        if (!arguments_.empty() || !next_target()) fail("expected a count and '{' after repeat");
        const std::uint64_t count = number();
        skip_blanks();
        if (!accept('{')) fail("expected '{' after the repeat count");
        if (blocks_.size() > kMaxRepeatDepth) fail("past the limit of ", kMaxRepeatDepth, " nested repeat blocks");
        add(Kind::kRepeat, 0, count);
        blocks_.push_back({{}, program_.instructions.size() - 1});
        has_repeats_ = true;
    }

    void close_block() {
        if (blocks_.size() == 1) fail("'}' closes no repeat block");
        const Block body = blocks_.back();
        blocks_.pop_back();
        ModelProgram::Instruction& repeat = program_.instructions[body.instruction];
        repeat.end = static_cast<std::uint32_t>(program_.instructions.size());
        blocks_.back().append(body, repeat.amount);
        check_limits();
    }

    std::uint32_t num_pieces() const { return static_cast<std::uint32_t>(program_.detectors.size()); }

    void end_piece() {
        // Detectors keep their written order, which is the order of an edge's ends, unless some cancel.
        std::vector<NodeId>& detectors = piece_.detectors;
        if (detectors.size() > 2 || (detectors.size() == 2 && detectors[0] == detectors[1])) {
            sorted_ = detectors;
            cancel_pairs(sorted_);
            if (sorted_.size() < detectors.size()) detectors = sorted_;
        }
        cancel_pairs(piece_.observables);
        program_.detectors.push_back(detectors);
        program_.observables.push_back(piece_.observables);
        piece_.detectors.clear();
        piece_.observables.clear();
    }

    void add(Kind kind, std::uint32_t first_piece, std::uint64_t amount) {
        program_.instructions.push_back({kind, first_piece, num_pieces(), amount});
        program_.arguments.push_back(arguments_);
        blocks_.back().size += 1 + arguments_.size();
        check_limits();
    }

    void check_limits() {
        const Block& block = blocks_.back();
        if (block.size <= kMaxUnrolledSize && block.num_detectors <= kMaxNodes) return;
        if (block.num_detectors >= std::min<std::uint64_t>(Extent::kHuge, SIZE_MAX)) {
            fail("past the limit of 2^62 detectors, which holds even for a stream");
        }
        if (!program_.why_not_unrolled.empty()) return;
        const std::string limit = block.num_detectors > kMaxNodes
                                      ? message("past the limit of ", kMaxNodes, " detectors")
                                      : message("past the limit of ", kMaxUnrolledSize,
                                                " instructions and targets, with repeat blocks unrolled");
        if (!has_repeats_ || block.shift == 0) fail(limit);
        program_.why_not_unrolled = place() + limit + "; decode it as a stream";
    }

    std::string_view text_;
    UsualErrorReader usual_errors_;
    std::size_t at_ = 0;
    std::size_t line_ = 1;
    ModelProgram program_;
    std::vector<Block> blocks_{1};
    bool has_repeats_ = false;
    std::string name_;
    std::vector<double> arguments_;
    std::string_view tag_;
    Symptom piece_;
    std::vector<NodeId> sorted_;
};

}  // namespace

void check_model_size(std::uintmax_t num_bytes) {
    if (num_bytes > kMaxModelBytes) throw InvalidInput("the error model is past the limit of 4 GiB of text");
}

ModelProgram parse_model(std::string_view text) {
    check_model_size(text.size());
    return Parser(text).run();
}

}  // namespace libmatching::detail
