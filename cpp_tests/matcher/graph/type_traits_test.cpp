// What programs may rely on of the public types at compile time. A failure here is a failure to build.
#include <type_traits>

#include "libmatching/libmatching.h"

namespace libmatching::testing {
namespace {

template <class... T>
constexpr bool kMoveWithoutThrowing =
    (... && (std::is_nothrow_move_constructible_v<T> && std::is_nothrow_move_assignable_v<T> &&
             std::is_nothrow_swappable_v<T> && std::is_nothrow_destructible_v<T>));
template <class... T>
constexpr bool kCopy = (... && (std::is_copy_constructible_v<T> && std::is_copy_assignable_v<T>));
template <class... T>
constexpr bool kAreValues = kCopy<T...> && (... && (std::is_aggregate_v<T> && std::is_default_constructible_v<T>));
template <class... T>
constexpr bool kCopyTrivially = (... && std::is_trivially_copyable_v<T>);

static_assert(kMoveWithoutThrowing<ErrorModel, Decoder, BeliefDecoder, Edge, Symptom>);
static_assert(std::is_nothrow_move_constructible_v<Graph> && std::is_nothrow_move_assignable_v<Graph>);
static_assert(std::is_nothrow_swappable_v<Graph> && std::is_default_constructible_v<Graph>);
static_assert(kCopy<Graph, ErrorModel, Error, InvalidInput, NoSolution>);
static_assert(kAreValues<Edge, Symptom, SparseMatrix, CheckMatrixOptions, DecodeOptions, Reweight, ShotWeights, Batch,
                         BatchExtras>);
static_assert(kCopyTrivially<Span<const double>, SparseMatrix, DecodeOptions, Reweight, ShotWeights>);
static_assert(std::is_base_of_v<std::runtime_error, Error> && std::is_base_of_v<Error, InvalidInput> &&
              std::is_base_of_v<Error, NoSolution>);

static_assert(Span<const int>().empty() && !DecodeOptions().correlations && ShotWeights().erasures.empty());
static_assert(DecodeOptions{Method::kLocal, 5, true}.num_neighbours == 5 && Reweight{3, 1.0}.edge == 3);

template <class Member, Member>
constexpr bool kIsDeclared = true;
using Defects = Span<const NodeId>;
using Prediction = Span<std::uint8_t>;

static_assert(kIsDeclared<const std::vector<Edge>& (Graph::*)() const, &Graph::edges>);
static_assert(kIsDeclared<EdgeId (Graph::*)(Edge, Merge), &Graph::add_edge>);
static_assert(kIsDeclared<Graph (*)(const ErrorModel&, bool), &Graph::from_error_model>);
static_assert(kIsDeclared<Graph (*)(const SparseMatrix&, const CheckMatrixOptions&), &Graph::from_check_matrix>);
static_assert(
    kIsDeclared<std::map<NodeId, std::vector<double>> (ErrorModel::*)() const, &ErrorModel::detector_coordinates>);
static_assert(kIsDeclared<double (Decoder::*)(Defects, Prediction, const DecodeOptions&, const ShotWeights&) const,
                          &Decoder::decode>);
static_assert(kIsDeclared<void (Decoder::*)(const Batch&, const DecodeOptions&, const BatchExtras&) const,
                          &Decoder::decode_batch>);
static_assert(kIsDeclared<double (BeliefDecoder::*)(Defects, Prediction) const, &BeliefDecoder::decode>);

}  // namespace
}  // namespace libmatching::testing
