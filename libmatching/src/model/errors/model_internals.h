#pragma once

#include "model/errors/model_impl.h"
#include "model/errors/normal_form.h"

namespace libmatching::detail {

/// The parts of an `ErrorModel` that the library sees, and its users do not.
struct ModelInternals {
    static const ModelProgram& program(const ErrorModel& model) { return *model.impl_->program; }
    static ErrorModel of_program(ModelProgram program) {
        return ErrorModel(ErrorModel::Impl{std::make_shared<const ModelProgram>(std::move(program))});
    }
    /// Of a program that has only edges and no heralds, and is for the shots that the `original` keeps.
    static ErrorModel of_kept_shots(ModelProgram program, const ErrorModel& original) {
        ErrorModel::Impl impl{std::make_shared<const ModelProgram>(std::move(program)),
                              {std::make_shared<const std::vector<NodeId>>(), nullptr, nullptr},
                              original.impl_->postselected,
                              true};
        impl.is_conditioned = true;
        return ErrorModel(std::move(impl));
    }
    /// Other errors, with these heralds, that are post-selected and decomposed as the model's are.
    static ErrorModel with_program(const ErrorModel& model, ModelProgram program, const std::vector<NodeId>* heralds) {
        ErrorModel::Impl::Known known;
        if (heralds != nullptr) known.heralds = std::make_shared<const std::vector<NodeId>>(*heralds);
        return ErrorModel(model.impl_->with(std::make_shared<const ModelProgram>(std::move(program)), known));
    }
    /// The noise itself: the model before any post-selection or decomposition.
    static ErrorModel as_written(const ErrorModel& model) {
        return ErrorModel(ErrorModel::Impl{model.impl_->program, model.impl_->known});
    }
    /// Null unless it is from `with_heralds`.
    static const std::vector<NodeId>* heralds(const ErrorModel& model) { return model.impl_->known.heralds.get(); }
    /// Null unless it is from `with_leakage_heralds`.
    static const std::vector<NodeId>* leakage_heralds(const ErrorModel& model) {
        return model.impl_->known.leakage_heralds.get();
    }
    /// By error. Null if all are independent.
    static const std::vector<std::uint32_t>* channels(const ErrorModel& model) {
        return model.impl_->known.channels.get();
    }
    /// Whether it is from `decomposed`.
    static bool is_decomposed(const ErrorModel& model) { return model.impl_->is_decomposed; }

    /// `ErrorModel::for_each_error`, during which `id` has that of the error as it was written.
    static void for_each_error(const ErrorModel& model, std::uint32_t& id, const ErrorVisitor& visit) {
        model.impl_->for_each_error(visit, &id);
    }

    /// Visits the model's errors, normalised and in order. Most are plain edges as written, and those go to
    /// `visit_edge(probability, u, v, observables)` a piece at a time, which is several times faster.
    template <class VisitEdge>
    static void for_each_edge_or_error(const ErrorModel& model, VisitEdge visit_edge, const ErrorVisitor& visit_error) {
        const ErrorVisitor normalised = normalising(visit_error);
        if (model.impl_->touches_postselected || model.impl_->decomposer) return model.for_each_error(normalised);
        const ModelProgram& written = program(model);
        const std::vector<std::uint8_t> is_plain = find_plain_edges(written);
        std::vector<Symptom> pieces;
        written.unroll([&](std::size_t index, NodeId shift) {
            const ModelProgram::Instruction& error = written.instructions[index];
            if (error.kind != ModelProgram::Kind::kError) return;
            const double probability = written.arguments[index][0];
            if (is_plain[index] == 0) return normalised(probability, written.pieces_of(error, shift, pieces));
            for (std::uint32_t piece = error.first_piece; piece < error.end; ++piece) {
                const Span<const NodeId> ends = written.detectors[piece];
                visit_edge(probability, ends[0] + shift, ends.size() == 2 ? ends[1] + shift : kBoundary,
                           written.observables[piece]);
            }
        });
    }
};

}  // namespace libmatching::detail
