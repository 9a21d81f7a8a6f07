#include "model/errors/leakage.h"

#include <algorithm>
#include <cmath>

#include "model/errors/known_edges.h"
#include "model/errors/model_internals.h"
#include "model/errors/short_model.h"

namespace libmatching::detail {
namespace {

/// Below this, a probability is what rounding has left of 0.
constexpr double kDust = 1e-6;
constexpr double kNominalRate = 1e-3;
/// No probability of ordinary noise is taken to be this large.
constexpr double kLeastLarge = 0.05;

bool is_a_half(double probability) {
    return std::abs(probability - 0.5) < kDust;
}

bool has_a_half(const ModelProgram& program) {
    for (std::size_t index = 0; index < program.instructions.size(); ++index) {
        if (program.instructions[index].kind == ModelProgram::Kind::kError && is_a_half(program.arguments[index][0]))
            return true;
    }
    return false;
}

/// Finds the heralds from the errors alone. A leaked qubit is fully mixed, so each of its Paulis has the probability
/// 1/2 and flips its herald. Those add up to 1 or more, which errors that exclude each other cannot.
class HeraldSearch {
  public:
    explicit HeraldSearch(const ErrorModel& written) : detectors_(written.num_detectors()) {
        Symptom whole;
        written.for_each_error([&](double probability, Span<const Symptom> pieces) {
            add_up(pieces, whole);
            is_decomposed_ = is_decomposed_ || pieces.size() > 1;
            for (const Symptom& piece : pieces) {
                for (const NodeId id : piece.detectors) detectors_[id].has_neighbour |= piece.detectors.size() > 1;
            }
            if (probability > kDust && whole.detectors.size() + whole.observables.size() > 1) add(probability, whole);
        });
        errors_of_ = Jagged<std::uint32_t>::grouped(detectors_.size(), [&](auto add_to) {
            for (std::uint32_t error = 0; error < flipped_.size(); ++error) {
                for (const NodeId id : flipped_[error]) add_to(id, error);
            }
        });
    }

    /// Empty unless each error of probability 1/2 has one, and some herald shows the signs.
    std::vector<NodeId> heralds() const {
        std::vector<NodeId> found = candidates();
        std::vector<std::uint8_t> is_heralded(flipped_.size());
        // Without a decomposition, ordinary detectors are candidates too. They come later, and share errors with one.
        const auto is_taken = [&](NodeId id) {
            const Span<const std::uint32_t> errors = errors_of_[id];
            const auto has_one = [&](std::uint32_t error) { return is_heralded[error] != 0; };
            if (!is_decomposed_ && std::any_of(errors.begin(), errors.end(), has_one)) return true;
            for (const std::uint32_t error : errors) is_heralded[error] = 1;
            return false;
        };
        found.erase(std::remove_if(found.begin(), found.end(), is_taken), found.end());
        for (std::size_t error = 0; error < flipped_.size(); ++error) {
            if (is_a_half(probabilities_[error]) && is_heralded[error] == 0) return {};
        }
        if (std::none_of(found.begin(), found.end(), [&](NodeId id) { return shows_leakage(id); })) return {};
        std::sort(found.begin(), found.end());
        return found;
    }

  private:
    /// Of the errors that flip more than a detector.
    struct Detector {
        double least = 1;
        double most = 0;
        double total = 0;
        bool has_neighbour = false;
    };

    void add(double probability, const Symptom& whole) {
        probabilities_.push_back(probability);
        flipped_.push_back(whole.detectors);
        symptoms_.push_back(fingerprint(whole.detectors) ^ fingerprint(whole.observables) * 3);
        for (const NodeId id : whole.detectors) {
            Detector& own = detectors_[id];
            own = {std::min(own.least, probability), std::max(own.most, probability), own.total + probability,
                   own.has_neighbour};
        }
    }

    /// Those with no ordinary noise come first.
    std::vector<NodeId> candidates() const {
        std::vector<NodeId> found;
        for (NodeId id = 0; id < detectors_.size(); ++id) {
            if (detectors_[id].most >= kLeastLarge && !(is_decomposed_ && detectors_[id].has_neighbour))
                found.push_back(id);
        }
        std::stable_sort(found.begin(), found.end(),
                         [&](NodeId a, NodeId b) { return detectors_[a].least > detectors_[b].least; });
        return found;
    }

    /// Without a decomposition, erased edges that meet at a detector add up to 1 as well. But no three of them are an
    /// X, a Y and a Z, whose sum is the herald alone.
    bool shows_leakage(NodeId id) const {
        std::vector<std::uint64_t> halves;
        for (const std::uint32_t error : errors_of_[id]) {
            if (is_a_half(probabilities_[error])) halves.push_back(symptoms_[error]);
        }
        if (is_decomposed_) return !halves.empty() && detectors_[id].total > 1 - kDust;
        std::sort(halves.begin(), halves.end());
        for (std::size_t i = 0; i < halves.size(); ++i) {
            for (std::size_t j = 0; j < i; ++j) {
                if (std::binary_search(halves.begin(), halves.end(), halves[i] ^ halves[j] ^ fingerprint({&id, 1})))
                    return true;
            }
        }
        return false;
    }

    std::vector<Detector> detectors_;
    bool is_decomposed_ = false;
    std::vector<double> probabilities_;  ///< By error, as are the next two.
    Jagged<NodeId> flipped_;
    std::vector<std::uint64_t> symptoms_;
    Jagged<std::uint32_t> errors_of_;  ///< By detector.
};

}  // namespace

std::vector<NodeId> Leakage::heralds_of(const ErrorModel& model) {
    if (const std::vector<NodeId>* const known = ModelInternals::leakage_heralds(model)) return *known;
    if (ModelInternals::heralds(model) != nullptr || !has_a_half(ModelInternals::program(model))) return {};
    return HeraldSearch(ModelInternals::as_written(model)).heralds();
}

bool has_leakage(const ErrorModel& model) {
    if (const std::vector<NodeId>* const known = ModelInternals::leakage_heralds(model)) return !known->empty();
    if (ModelInternals::heralds(model) != nullptr || !has_a_half(ModelInternals::program(model))) return false;
    return !Leakage::heralds_of(ShortModel(ModelInternals::as_written(model), {}).model).empty();
}

std::optional<Leakage> Leakage::of(const ErrorModel& model) {
    const std::vector<NodeId> heralds = heralds_of(model);
    return heralds.empty() ? std::nullopt : std::optional(Leakage(model, heralds));
}

Leakage::Leakage(const ErrorModel& written, const std::vector<NodeId>& heralds) : model(written) {
    std::vector<std::uint8_t> is_herald(written.num_detectors());
    std::vector<std::uint8_t> has_lone(written.num_detectors());
    for (const NodeId id : heralds) is_herald[id] = 1;
    ModelProgram program;
    program.num_detectors = written.num_detectors();
    program.num_observables = written.num_observables();
    program.has_leakage = true;
    Symptom whole;
    ModelInternals::as_written(written).for_each_error([&](double probability, Span<const Symptom> pieces) {
        add_up(pieces, whole);
        const std::vector<NodeId>& ids = whole.detectors;
        Role& role = roles_.emplace_back(Role::kUnheralded);
        if (std::any_of(ids.begin(), ids.end(), [&](NodeId id) { return is_herald[id] != 0; })) {
            const bool is_lone = ids.size() == 1 && whole.observables.empty();
            role = is_lone && std::exchange(has_lone[ids[0]], 1) == 0 ? Role::kLone : Role::kGivenItsHerald;
        }
        program.add_error(converted(roles_.size() - 1, probability), pieces);
    });
    for (const NodeId id : heralds) {
        const Symptom lone{{id}, {}};
        if (has_lone[id] == 0) program.add_error(kNominalRate, {&lone, 1});
    }
    std::vector<NodeId> all = heralds;
    if (const std::vector<NodeId>* const others = ModelInternals::heralds(written))
        all.insert(all.end(), others->begin(), others->end());
    model = ModelInternals::with_program(written, std::move(program), &all);
}

/// A lone error that is written is the chance that the herald misses a leak.
double Leakage::converted(std::size_t error, double probability) const {
    if (roles_[error] != Role::kGivenItsHerald) return roles_[error] == Role::kLone ? kNominalRate : probability;
    if (probability < kDust) return 0;
    return probability < 0.5 - kDust ? kNominalRate * probability / (1 - probability) : kNominalRate;
}

ErrorModel with_leakage_converted(const ErrorModel& model) {
    std::optional<Leakage> leakage = Leakage::of(model);
    return leakage ? leakage->model : model;
}

}  // namespace libmatching::detail
