#pragma once

#include <memory>

#include "libmatching/error_model.h"
#include "model/errors/decomposer.h"
#include "model/errors/postselection.h"
#include "model/errors/program.h"
#include "util/lazy.h"

namespace libmatching {

/// A program, and the steps that its errors go through as they are visited. Nothing is unrolled up front.
struct ErrorModel::Impl {
    std::shared_ptr<const detail::ModelProgram> program;
    std::shared_ptr<const std::vector<NodeId>> heralds = nullptr;  ///< Null unless they are known.
    std::shared_ptr<const detail::PostselectedDetectors> postselected = nullptr;
    /// Whether decomposing was asked for. Errors that touch a post-selected detector are decomposed regardless.
    bool is_decomposed = false;

    bool touches_postselected = false;                               ///< Whether any error does, as written.
    std::shared_ptr<const detail::Decomposer> decomposer = nullptr;  ///< Null if there is nothing to decompose.

    /// Whether the program is already for the shots that are kept, so post-selection only says which bits to ignore.
    bool is_conditioned = false;

    /// Derives `touches_postselected` and `decomposer`.
    void prepare();

    /// Of the errors that touch a post-selected detector. They depend on `is_decomposed`, and are found on first use.
    const std::vector<double>& probabilities_when_kept() const;
    using Probabilities = detail::Lazy<std::vector<double>>;
    std::shared_ptr<Probabilities> when_kept = std::make_shared<Probabilities>();

    /// The steps, each of which includes those above it.
    void for_each_written(const detail::ErrorVisitor& visit) const;
    void for_each_normalised(const detail::ErrorVisitor& visit) const;
    void for_each_decomposed(const detail::ErrorVisitor& visit) const;
};

}  // namespace libmatching
