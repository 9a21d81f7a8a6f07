// The names of methods and decoders, and which options combine.
#include "decoders/decoder/options.h"

#include <array>

#include "decoders/decoder/kinds.h"
#include "util/message.h"

namespace libmatching {
namespace {

using detail::message;

constexpr std::array<std::string_view, 3> kMethodNames = {"exact", "local", "all-pairs"};

std::string_view name_of(std::string_view name) {
    return name;
}
std::string_view name_of(const detail::DecoderTraits& traits) {
    return traits.name;
}

template <class Enum, class Names>
Enum value_named(std::string_view name, const Names& names, const char* what) {
    std::string known;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (name == name_of(names[i])) return static_cast<Enum>(i);
        known += message(i == 0 ? "" : ", ", name_of(names[i]));
    }
    throw InvalidInput(message("unknown ", what, " '", name, "'; choose from ", known));
}

}  // namespace

DecoderKind decoder_kind_named(std::string_view name) {
    return value_named<DecoderKind>(name, detail::kDecoderTraits, "decoder");
}

DecodeOptions DecodeOptions::named(std::optional<std::string_view> method, std::optional<std::size_t> num_neighbours) {
    DecodeOptions options;
    options.method = value_named<Method>(method.value_or(num_neighbours ? "local" : "exact"), kMethodNames, "method");
    if (method && num_neighbours && options.method != Method::kLocal) {
        throw InvalidInput(message("num_neighbours is for local matching, not method='", *method, "'"));
    }
    options.num_neighbours = num_neighbours.value_or(options.num_neighbours);
    return options;
}

void detail::check_options(const DecodeOptions& options, bool with_gaps) {
    check_enum(options.method, Method::kAllPairs, "Method");
    if (!(options.max_gap >= 0)) throw InvalidInput(message("max_gap must be 0 or more, but is ", options.max_gap));
    if (options.method == Method::kLocal && options.num_neighbours == 0) {
        throw InvalidInput("num_neighbours must be at least 1; leave it out for exact matching");
    }
    if (options.method == Method::kLocal && with_gaps) {
        throw InvalidInput("gaps need an exact method, not local matching");
    }
    if (options.method == Method::kAllPairs && options.correlations) {
        throw InvalidInput("the all-pairs method stores distances, so it cannot use correlations");
    }
}

DecodeOptions detail::options_of(const DecoderChoice& choice) {
    const DecoderTraits& traits = traits_of(choice.kind);
    if (!traits.has_edges && choice.method != Method::kExact) {
        throw InvalidInput(message(traits.title, " cannot be combined with local or all-pairs matching"));
    }
    if (choice.members < 1 || choice.members > kMaxMembers) {
        throw InvalidInput(message("members must be from 1 to ", kMaxMembers, ", but is ", choice.members));
    }
    const DecodeOptions options{choice.method, choice.num_neighbours, traits.has_two_passes()};
    check_options(options, false);
    return options;
}

bool DecoderChoice::has_edges() const {
    return detail::traits_of(kind).has_edges;
}

std::string DecoderChoice::name() const {
    detail::options_of(*this);
    std::string name = "libmatching";
    if (kind != DecoderKind::kMatching) name += message("-", detail::traits_of(kind).name);
    if (method != Method::kExact) name += message("-", kMethodNames[static_cast<std::size_t>(method)]);
    if (method == Method::kLocal) name += message("-", num_neighbours);
    if (kind == DecoderKind::kEnsemble && members != kDefaultMembers) name += message("-", members);
    return name;
}

}  // namespace libmatching
