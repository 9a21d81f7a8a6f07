#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "libmatching/matrix.h"
#include "libmatching/types.h"

namespace libmatching {

namespace detail {
struct ModelInternals;
}

/// The most instructions and targets that a model may have once its `repeat` blocks are unrolled. A model that those
/// take past this, or past `kMaxNodes` detectors, can only be streamed, sampled and estimated.
inline constexpr std::size_t kMaxUnrolledSize = 1'000'000'000;
inline constexpr std::size_t kMaxRepeatDepth = 100;
/// The longest that its text may be.
inline constexpr std::size_t kMaxModelBytes = UINT32_MAX;

/// In place of a channel, for an error that excludes no other.
inline constexpr std::uint32_t kIndependent = UINT32_MAX;

/// What an error, or one piece of its decomposition, flips. Repeated targets have cancelled.
struct Symptom {
    std::vector<NodeId> detectors;     ///< In the order written.
    std::vector<FaultId> observables;  ///< Ascending.
};

/// A detector error model in Stim's text format. Immutable, and cheap to copy.
class LIBMATCHING_API ErrorModel {
  public:
    /// Takes UTF-8, or UTF-16 with a byte-order mark. Throws `InvalidInput` naming the line at fault.
    static ErrorModel parse(std::string_view text);
    static ErrorModel read(const std::string& path);
    /// An error for each column of two matrices: the detectors and the observables that it flips.
    static ErrorModel from_matrices(const SparseMatrix& detectors, const SparseMatrix& observables,
                                    Span<const double> probabilities);

    /// The same model, given that just these detectors are heralds, as those of erasures are. Decoders take the errors
    /// that flip one to exclude each other. Without this, heralds are guessed from probabilities.
    ErrorModel with_heralds(Span<const NodeId> detectors) const;
    /// The same model, given that an error which flips one of these heralds is written with its probability once that
    /// has fired, as `deltakit-stim` writes leakage. A model that is told of no heralds at all has these guessed too.
    ErrorModel with_leakage_heralds(Span<const NodeId> detectors) const;
    /// The same model, given that errors with the same number here are the outcomes of one noise channel, of which at
    /// most one happens. There is an entry for each error, or `kIndependent`. Sampling and rates are then exact for
    /// such noise, which is taken whole however long it is. Decoders are not changed.
    ErrorModel with_channels(Span<const std::uint32_t> channel_of_error) const;
    /// The model for decoding shots in which none of these detectors fires. They stay in it, since two errors can
    /// cancel there, and decoders take their bits to be 0. Errors that flip one are decomposed into edges, and made
    /// less likely where those edges would mislead. A `Sampler` of it gives only such shots, and an `Estimator`
    /// discards the others.
    ErrorModel postselected(Span<const NodeId> detectors) const;
    /// The same errors, with each piece of three or more detectors decomposed into edges that other errors flip. Where
    /// there are none, it gets new ones.
    ErrorModel decomposed() const;

    /// Stim's text, with `repeat` blocks unrolled. The text does not say which detectors are post-selected.
    std::string to_text() const;

    /// Throws `InvalidInput` if it is too large to unroll, as does anything that would.
    void check_size() const;

    std::size_t num_detectors() const;
    std::size_t num_observables() const;
    /// As written, with `repeat` blocks unrolled. An error's id is its place among these.
    std::size_t num_errors() const;
    /// Ascending.
    std::vector<NodeId> postselected_detectors() const;
    /// How many errors `decomposed` could not decompose into known edges.
    std::size_t num_errors_with_new_edges() const;

    /// Visits each error in order, with `repeat` blocks unrolled.
    void for_each_error(const std::function<void(double probability, Span<const Symptom> pieces)>& visit) const;
    /// Visits each error as it was written, before any is decomposed, with the text in its square brackets, if any.
    void for_each_tag(const std::function<void(double probability, std::string_view tag)>& visit) const;

    /// The coordinates of the detectors that declare any.
    std::map<NodeId, std::vector<double>> detector_coordinates() const;
    /// The first `count` of each detector's, in a row each, with NaN for those it lacks. Empty if none has any.
    std::vector<double> detector_coordinates(std::size_t count) const;

  private:
    friend struct detail::ModelInternals;

    struct LIBMATCHING_PRIVATE Impl;
    LIBMATCHING_PRIVATE explicit ErrorModel(Impl impl);
    std::shared_ptr<const Impl> impl_;
};

}  // namespace libmatching
