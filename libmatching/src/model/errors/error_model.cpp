#include "libmatching/error_model.h"

#include <cmath>
#include <unordered_map>

#include "model/errors/extent.h"
#include "model/errors/matrix.h"
#include "model/errors/model_impl.h"
#include "model/errors/normal_form.h"
#include "util/message.h"

namespace libmatching {

using detail::ErrorVisitor;
using detail::message;
using detail::ModelProgram;
using Kind = ModelProgram::Kind;

namespace {

/// Calls `visit(detector, coordinates)` for each declaration that has any.
template <class Visit>
void for_each_point(const ModelProgram& program, Visit visit) {
    std::vector<double> origin;
    std::vector<double> point;
    program.unroll([&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& instruction = program.instructions[index];
        if (instruction.kind == Kind::kError || program.arguments[index].empty()) return;
        const Span<const double> arguments = program.arguments[index];
        if (origin.size() < arguments.size()) origin.resize(arguments.size());
        point.resize(arguments.size());
        for (std::size_t i = 0; i < point.size(); ++i) point[i] = origin[i] + arguments[i];
        if (instruction.kind == Kind::kShift) {
            std::copy(point.begin(), point.end(), origin.begin());
            return;
        }
        for (const NodeId id : program.detectors[instruction.first_piece]) visit(id + shift, point);
    });
}

std::uint64_t count_errors(const ModelProgram& program, std::size_t first, std::size_t end) {
    std::uint64_t count = 0;
    for (std::size_t index = first; index < end; ++index) {
        const ModelProgram::Instruction& each = program.instructions[index];
        count += each.kind == Kind::kError;
        if (each.kind != Kind::kRepeat) continue;
        count = detail::Extent::sum(count,
                                    detail::Extent::product(each.amount, count_errors(program, index + 1, each.end)));
        index = each.end - 1;
    }
    return count;
}

/// Ascending.
std::shared_ptr<const std::vector<NodeId>> checked_heralds(Span<const NodeId> detectors, std::size_t num_detectors) {
    std::vector<NodeId> ids(detectors.begin(), detectors.end());
    std::sort(ids.begin(), ids.end());
    ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
    if (!ids.empty() && ids.back() >= num_detectors)
        throw InvalidInput(message("the herald ", ids.back(), " is no detector of the model"));
    return std::make_shared<const std::vector<NodeId>>(std::move(ids));
}

/// Whether a piece joins one of the heralds, which may be null, to another detector.
bool has_edge_at(const ModelProgram& program, const std::vector<NodeId>* heralds) {
    if (heralds == nullptr || heralds->empty()) return false;
    std::vector<std::uint8_t> is_herald(program.num_detectors);
    for (const NodeId id : *heralds) is_herald[id] = 1;
    bool found = false;
    program.unroll([&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& error = program.instructions[index];
        for (std::uint32_t piece = error.first_piece; error.kind == Kind::kError && piece < error.end; ++piece) {
            const Span<const NodeId> ends = program.detectors[piece];
            found = found || (ends.size() == 2 && (is_herald[ends[0] + shift] | is_herald[ends[1] + shift]) != 0);
        }
    });
    return found;
}

bool has_error_on(const ModelProgram& program, const detail::PostselectedDetectors& postselected) {
    bool found = false;
    program.unroll([&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& error = program.instructions[index];
        for (std::uint32_t piece = error.first_piece; error.kind == Kind::kError && piece < error.end; ++piece) {
            for (const NodeId id : program.detectors[piece]) found = found || postselected.has(id + shift);
        }
    });
    return found;
}

}  // namespace

void ErrorModel::Impl::for_each_written(const ErrorVisitor& visit, std::uint32_t* id) const {
    std::vector<Symptom> pieces;
    std::uint32_t count = 0;
    program->unroll([&](std::size_t index, NodeId shift) {
        const ModelProgram::Instruction& error = program->instructions[index];
        if (error.kind != Kind::kError) return;
        if (id != nullptr) *id = count++;
        visit(program->arguments[index][0], program->pieces_of(error, shift, pieces));
    });
}

void ErrorModel::Impl::for_each_normalised(const ErrorVisitor& visit, std::uint32_t* id) const {
    const ErrorVisitor normalising = detail::normalising(visit);
    for_each_written(postselected ? postselected->joining(normalising) : normalising, id);
}

void ErrorModel::Impl::for_each_decomposed(const ErrorVisitor& visit, std::uint32_t* id) const {
    if (!decomposer) return for_each_normalised(visit, id);
    const ErrorVisitor decomposing = decomposer->decomposing(visit);
    if (is_decomposed) return for_each_normalised(decomposing, id);
    const ErrorVisitor where_postselected = [&](double probability, Span<const Symptom> pieces) {
        (postselected->touch(pieces) ? decomposing : visit)(probability, pieces);
    };
    for_each_normalised(where_postselected, id);
}

void ErrorModel::Impl::for_each_error(const ErrorVisitor& visit, std::uint32_t* id) const {
    if (!postselected || is_conditioned)
        return decomposer ? for_each_decomposed(visit, id) : for_each_written(visit, id);
    const double* next = probabilities_when_kept().data();
    const ErrorVisitor as_kept = [&](double probability, Span<const Symptom> pieces) {
        if (postselected->touch(pieces)) probability = *next++;
        if (probability > 0) visit(probability, pieces);
    };
    for_each_decomposed(as_kept, id);
}

ErrorModel::Impl ErrorModel::Impl::with(std::shared_ptr<const ModelProgram> other_program, Known other_known) const {
    Impl other{std::move(other_program), std::move(other_known), postselected, is_decomposed};
    if (postselected || is_decomposed) other.prepare();
    return other;
}

void ErrorModel::Impl::prepare() {
    bool has_hyperedges = false;
    for (const ModelProgram::Instruction& error : program->instructions) {
        for (std::uint32_t piece = error.first_piece; error.kind == Kind::kError && piece < error.end; ++piece) {
            has_hyperedges = has_hyperedges || program->detectors[piece].size() > 2;
        }
    }
    // A model that is too long is decomposed a part at a time, by what takes it so.
    if (program->why_not_unrolled.empty() && (has_hyperedges || has_edge_at(*program, known.heralds.get()))) {
        decomposer = std::make_shared<const detail::Decomposer>(
            program->num_detectors, [&](const ErrorVisitor& visit) { for_each_normalised(visit); }, postselected.get(),
            known.heralds.get());
    }
    touches_postselected = postselected && has_error_on(*program, *postselected);
}

const std::vector<double>& ErrorModel::Impl::probabilities_when_kept() const {
    return when_kept->get([&] {
        if (!touches_postselected) return std::vector<double>();
        return detail::probabilities_when_kept(*postselected,
                                               [&](const ErrorVisitor& visit) { for_each_decomposed(visit); });
    });
}

ErrorModel ErrorModel::from_matrices(const SparseMatrix& detectors, const SparseMatrix& observables,
                                     Span<const double> probabilities) {
    detail::check_sparse_matrix(detectors, "check matrix");
    detail::check_faults_matrix(observables, detectors, "matrix of observables");
    if (probabilities.size() != detectors.num_columns()) {
        throw InvalidInput(message("there are ", probabilities.size(), " probabilities, but the check matrix has ",
                                   detectors.num_columns(), " columns"));
    }
    if (detectors.num_rows > kMaxNodes || observables.num_rows > kMaxFaultIds ||
        probabilities.size() + detectors.rows.size() + observables.rows.size() > kMaxUnrolledSize) {
        throw InvalidInput(message("the matrices are past the limit of ", kMaxNodes, " detectors, ", kMaxFaultIds,
                                   " observables or ", kMaxUnrolledSize, " errors and targets"));
    }
    auto program = std::make_shared<ModelProgram>();
    program->num_detectors = detectors.num_rows;
    program->num_observables = observables.num_rows;
    Symptom symptom;
    const auto assign = [](std::vector<std::uint32_t>& ids, Span<const std::int64_t> rows) {
        ids.assign(rows.begin(), rows.end());
    };
    for (std::uint32_t column = 0; column < probabilities.size(); ++column) {
        if (!(probabilities[column] >= 0 && probabilities[column] <= 1)) {
            throw InvalidInput(
                message("column ", column, " has probability ", probabilities[column], ", which is not from 0 to 1"));
        }
        assign(symptom.detectors, detail::column_of(detectors, column));
        assign(symptom.observables, detail::column_of(observables, column));
        program->add_error(probabilities[column], {&symptom, 1});
    }
    return ErrorModel(Impl{program});
}

ErrorModel::ErrorModel(Impl impl) : impl_(std::make_shared<const Impl>(std::move(impl))) {}

ErrorModel ErrorModel::with_heralds(Span<const NodeId> detectors) const {
    Impl::Known known = impl_->known;
    known.heralds = checked_heralds(detectors, num_detectors());
    return ErrorModel(impl_->with(impl_->program, std::move(known)));
}

ErrorModel ErrorModel::with_leakage_heralds(Span<const NodeId> detectors) const {
    Impl impl = *impl_;
    impl.known.leakage_heralds = checked_heralds(detectors, num_detectors());
    return ErrorModel(std::move(impl));
}

ErrorModel ErrorModel::with_channels(Span<const std::uint32_t> channel_of_error) const {
    check_size();
    if (channel_of_error.size() != num_errors()) {
        throw InvalidInput(message("there are channels for ", channel_of_error.size(), " errors, but the model has ",
                                   num_errors(), " errors"));
    }
    std::unordered_map<std::uint32_t, std::uint32_t> numbers;
    std::vector<double> totals;
    auto channels = std::make_shared<std::vector<std::uint32_t>>();
    impl_->for_each_written([&](double probability, Span<const Symptom> /*pieces*/) {
        const std::uint32_t given = channel_of_error[channels->size()];
        if (given == kIndependent) return channels->push_back(given);
        channels->push_back(numbers.try_emplace(given, static_cast<std::uint32_t>(numbers.size())).first->second);
        totals.resize(numbers.size());
        totals[channels->back()] += probability;
        // Stim allows as much, for probabilities that were rounded.
        if (totals[channels->back()] > 1 + 1e-7)
            throw InvalidInput(message("the probabilities of channel ", given, " add up to more than 1"));
    });
    Impl impl = *impl_;
    impl.known.channels = numbers.empty() ? nullptr : std::move(channels);
    return ErrorModel(std::move(impl));
}

ErrorModel ErrorModel::postselected(Span<const NodeId> detectors) const {
    if (detectors.empty()) return *this;
    check_size();
    std::vector<NodeId> all = postselected_detectors();
    all.insert(all.end(), detectors.begin(), detectors.end());
    Impl impl{impl_->program, impl_->known,
              std::make_shared<const detail::PostselectedDetectors>(num_detectors(), std::move(all)),
              impl_->is_decomposed};
    impl.prepare();
    return ErrorModel(std::move(impl));
}

ErrorModel ErrorModel::decomposed() const {
    if (impl_->is_decomposed) return *this;
    Impl impl = *impl_;
    impl.is_decomposed = true;
    impl.when_kept = std::make_shared<Impl::Probabilities>();
    if (!impl.postselected) impl.prepare();  // Or else it has been decomposed already.
    return ErrorModel(std::move(impl));
}

void ErrorModel::check_size() const {
    impl_->program->check_unrollable();
}

std::size_t ErrorModel::num_detectors() const {
    return impl_->program->num_detectors;
}

std::size_t ErrorModel::num_observables() const {
    return impl_->program->num_observables;
}

std::size_t ErrorModel::num_errors() const {
    const ModelProgram& program = *impl_->program;
    return static_cast<std::size_t>(count_errors(program, 0, program.instructions.size()));
}

std::vector<NodeId> ErrorModel::postselected_detectors() const {
    return impl_->postselected ? impl_->postselected->ids() : std::vector<NodeId>();
}

std::size_t ErrorModel::num_errors_with_new_edges() const {
    return impl_->is_decomposed && impl_->decomposer ? impl_->decomposer->num_with_new_edges() : 0;
}

void ErrorModel::for_each_error(const ErrorVisitor& visit) const {
    impl_->for_each_error(visit);
}

void ErrorModel::for_each_tag(const std::function<void(double, std::string_view)>& visit) const {
    const ModelProgram& program = *impl_->program;
    program.unroll([&](std::size_t index, NodeId /*shift*/) {
        if (program.instructions[index].kind != Kind::kError) return;
        const auto after = std::partition_point(program.new_tags.begin(), program.new_tags.end(),
                                                [&](const auto& entry) { return entry.first <= index; });
        visit(program.arguments[index][0], after == program.new_tags.begin() ? std::string_view() : after[-1].second);
    });
}

std::map<NodeId, std::vector<double>> ErrorModel::detector_coordinates() const {
    std::map<NodeId, std::vector<double>> coordinates;
    for_each_point(*impl_->program,
                   [&](NodeId id, const std::vector<double>& point) { coordinates.try_emplace(id, point); });
    return coordinates;
}

std::vector<double> ErrorModel::detector_coordinates(std::size_t count) const {
    std::vector<double> rows;
    if (count == 0) return rows;
    if (count > kMaxUnrolledSize) throw InvalidInput(message("no detector can have ", count, " coordinates"));
    for_each_point(*impl_->program, [&](NodeId id, const std::vector<double>& point) {
        if (rows.empty()) rows.assign(num_detectors() * count, std::nan(""));
        if (std::isnan(rows[id * count])) std::copy_n(point.begin(), std::min(point.size(), count), &rows[id * count]);
    });
    return rows;
}

}  // namespace libmatching
