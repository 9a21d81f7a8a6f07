#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "libmatching/types.h"

namespace libmatching {

/// The most instructions and targets that a model may have once its `repeat` blocks are unrolled.
inline constexpr std::size_t kMaxUnrolledSize = 1'000'000'000;
inline constexpr std::size_t kMaxRepeatDepth = 100;

/// What an error, or one piece of its decomposition, flips. Repeated targets have cancelled.
struct Symptom {
    std::vector<NodeId> detectors;     ///< In the order written.
    std::vector<FaultId> observables;  ///< Ascending.
};

/// A detector error model in Stim's text format. Immutable, and cheap to copy.
class ErrorModel {
  public:
    /// Takes UTF-8, or UTF-16 with a byte-order mark. Throws `InvalidInput` naming the line at fault.
    static ErrorModel parse(std::string_view text);
    static ErrorModel read(const std::string& path);

    std::size_t num_detectors() const;
    std::size_t num_observables() const;

    /// Visits each error in order, with `repeat` blocks unrolled.
    void for_each_error(const std::function<void(double probability, Span<const Symptom> pieces)>& visit) const;

    /// The coordinates of the detectors that declare any.
    std::map<NodeId, std::vector<double>> detector_coordinates() const;

  private:
    struct Impl;
    explicit ErrorModel(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}
    std::shared_ptr<const Impl> impl_;
};

}  // namespace libmatching
