#pragma once

#include <memory>

#include "libmatching/error_model.h"
#include "model/postselection.h"
#include "model/program.h"
#include "model/splitter.h"

namespace libmatching {

/// A program, and the steps that its errors go through as they are visited. Nothing is unrolled up front.
struct ErrorModel::Impl {
    std::shared_ptr<const detail::ModelProgram> program;
    std::shared_ptr<const detail::PostSelection> postselection = nullptr;
    std::shared_ptr<const detail::Splitter> splitter = nullptr;  ///< Null if there is nothing to split.
    bool splits = false;                                         ///< Whether splitting was asked for.

    void for_each_written(const detail::ErrorVisitor& visit) const;
    void for_each_kept(const detail::ErrorVisitor& visit) const;
    void make_splitter();
};

}  // namespace libmatching
