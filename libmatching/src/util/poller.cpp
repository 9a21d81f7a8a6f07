#include "util/poller.h"

#include <utility>

#include "libmatching/poll.h"

namespace libmatching {
namespace {

thread_local const std::function<void()>* current_poll = nullptr;

}  // namespace

PollScope::PollScope(std::function<void()> poll) : poll_(std::move(poll)), outer_(current_poll) {
    if (poll_) current_poll = &poll_;
}

PollScope::~PollScope() {
    current_poll = outer_;
}

void detail::Poller::poll_if_due() {
    if (current_poll == nullptr) return;
    const auto now = std::chrono::steady_clock::now();
    if (now < due_) return;
    if (due_ != std::chrono::steady_clock::time_point()) (*current_poll)();
    due_ = now + std::chrono::milliseconds(50);
}

}  // namespace libmatching
