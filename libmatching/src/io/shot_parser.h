#pragma once

#include <exception>
#include <string>
#include <vector>

#include "io/shot_format.h"
#include "io/text_decoder.h"

namespace libmatching {

class ShotReader::Parser {
  public:
    Parser(Source source, ShotFormat format, std::size_t num_detectors, std::size_t num_observables);

    std::size_t read(std::size_t max_shots, std::uint8_t* detectors, std::uint8_t* observables);
    std::optional<Subgraph> read_part(Span<std::uint8_t> bytes);

    std::size_t num_detectors() const { return num_detectors_; }
    std::size_t num_observables() const { return num_bits_ - num_detectors_; }

  private:
    static constexpr int kEnd = -1;

    /// Thrown where a shot goes on past the buffer, and the source must not be asked.
    struct Starved : std::exception {};

    bool refill();
    int peek() { return at_ < buffer_.size() || refill() ? static_cast<unsigned char>(buffer_[at_]) : kEnd; }
    bool accept(char c);
    bool skip_blanks();
    void skip_empty_lines();
    void end_line();
    std::size_t number(std::size_t limit, const char* prefix = "");
    void read_bytes(std::uint8_t* out, std::size_t count);
    [[noreturn]] void fail(const std::string& what) const;
    [[noreturn]] void fail_at_digit(std::size_t count);

    bool read_shot();
    bool read_shot_if_buffered();
    void read_01();
    void read_b8();
    void read_r8();
    void read_ptb64();
    void read_hits();
    void read_dets();
    std::size_t read_digits(std::uint8_t* bytes, std::size_t most);
    Subgraph read_01_part(Span<std::uint8_t> bytes);
    Subgraph read_b8_part(Span<std::uint8_t> bytes);

    Source source_;
    ShotFormat format_;
    std::size_t num_detectors_;
    std::size_t num_bits_;
    detail::TextDecoder text_;
    std::string buffer_;
    std::size_t at_ = 0;
    bool started_ = false;
    bool ended_ = false;
    bool may_wait_ = true;
    std::size_t shot_ = 0;
    std::size_t num_read_ = 0;         ///< Of the shot's bits, if it is read in parts.
    std::vector<std::uint8_t> row_;    ///< The shot being read.
    std::vector<std::uint8_t> group_;  ///< The current group of `ptb64`.
};

}  // namespace libmatching
