// The evidence by which a decomposition is chosen.
#pragma once

#include <vector>

#include "decoders/batch/engine.h"
#include "decoders/regions/region.h"
#include "decoders/regions/whole_errors.h"

namespace libmatching::detail {

/// How often plain matching on some graph gets an observable wrong, roughly.
struct Score {
    /// Scores are rough, so one that is more than this share of another is no better.
    static constexpr double kClearlyLess = 0.9;

    double total() const { return wrong + cycles; }

    double wrong = 0;                    ///< The summed probability of the errors that fail alone,
    std::vector<std::uint32_t> failing;  ///< which are these.
    double cycles = 0;                   ///< An estimate for failures of more errors, from the logical cycles.
};

/// By observable. Errors that flip no detector, or a post-selected one, do not count.
std::vector<Score> score_graph(const Graph& graph, const ErrorList& errors);

/// Scores regions, at a cost that grows with their errors and not with the model.
class RegionScorer {
  public:
    /// The errors must outlast it.
    RegionScorer(const WholeErrors& errors, Span<const NodeId> postselected);

    Score score(const Region& region, FaultId observable);

  private:
    std::vector<std::uint32_t> errors_at(const Region& region, FaultId observable);

    const WholeErrors& errors_;
    std::vector<std::uint8_t> is_listed_;  ///< By error. Between calls, just those that do not count are.
    std::vector<std::uint32_t> places_;    ///< By detector: its place in the region, or whether it is a factor.
};

/// Whether an engine gets the sum of these errors wrong. If they `are_named`, any correction of their syndrome is
/// right.
bool fails_on(const Engine& engine, const DecodeOptions& options, const WholeErrors& errors,
              Span<const std::uint32_t> set);

/// The probability of the sets of errors that an engine gets wrong, among the likeliest `count`, over that of no error.
double chance_of_failing(const Engine& engine, const DecodeOptions& options, const WholeErrors& errors,
                         std::size_t count);

}  // namespace libmatching::detail
