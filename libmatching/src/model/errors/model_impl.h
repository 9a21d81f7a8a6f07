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
    /// What the text cannot say. Each is null unless the model was told.
    struct Known {
        std::shared_ptr<const std::vector<NodeId>> heralds;
        std::shared_ptr<const std::vector<NodeId>> leakage_heralds;
        std::shared_ptr<const std::vector<std::uint32_t>> channels;  ///< By error. They are numbered from 0.
    };

    /// The same steps for other errors.
    Impl with(std::shared_ptr<const detail::ModelProgram> other_program, Known other_known) const;

    std::shared_ptr<const detail::ModelProgram> program;
    Known known = {};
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

    /// The steps, each of which includes those above it. During a visit, `id` has that of the error, unless it is null.
    void for_each_written(const detail::ErrorVisitor& visit, std::uint32_t* id = nullptr) const;
    void for_each_normalised(const detail::ErrorVisitor& visit, std::uint32_t* id = nullptr) const;
    void for_each_decomposed(const detail::ErrorVisitor& visit, std::uint32_t* id = nullptr) const;
    void for_each_error(const detail::ErrorVisitor& visit, std::uint32_t* id = nullptr) const;
};

}  // namespace libmatching
