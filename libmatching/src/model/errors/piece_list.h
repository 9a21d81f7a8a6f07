#pragma once

#include <vector>

#include "libmatching/error_model.h"

namespace libmatching::detail {

/// The pieces of one error at a time. Unlike a vector of them, it keeps their memory for the next error.
class PieceList {
  public:
    std::size_t size() const { return size_; }
    void clear() { size_ = 0; }

    Span<const Symptom> all() const { return {room_.data(), size_}; }
    Span<Symptom> all() { return {room_.data(), size_}; }

    void add(Span<const NodeId> detectors, Span<const FaultId> observables) {
        if (size_ == room_.size()) room_.emplace_back();
        Symptom& piece = room_[size_++];
        piece.detectors.clear();
        piece.observables.clear();
        for (const NodeId id : detectors) piece.detectors.push_back(id);  // They are too few for `assign` to pay.
        for (const FaultId id : observables) piece.observables.push_back(id);
    }
    void add(const Symptom& piece) { add(piece.detectors, piece.observables); }

  private:
    std::vector<Symptom> room_;
    std::size_t size_ = 0;
};

}  // namespace libmatching::detail
