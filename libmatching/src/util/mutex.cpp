#include "util/mutex.h"

#include <atomic>

#if __has_include(<pthread.h>) && !defined(_WIN32)
#include <pthread.h>
#define LIBMATCHING_HAS_FORK
#endif

namespace libmatching::detail {
namespace {

std::atomic<unsigned> generation{1};

}  // namespace

struct Mutex::Registry {
    /// Never destroyed, since other threads may still be decoding while the process exits.
    static Registry& get() {
        static Registry& registry = *new Registry();
        return registry;
    }

    Registry() {
#ifdef LIBMATCHING_HAS_FORK
        pthread_atfork(lock_all, unlock_all, [] {
            ++generation;
            unlock_all();
        });
#endif
    }

    static void lock_all() {
        get().mutex.lock();
        for (Mutex* each = get().first; each != nullptr; each = each->next_) each->lock();
    }

    static void unlock_all() {
        for (Mutex* each = get().first; each != nullptr; each = each->next_) each->unlock();
        get().mutex.unlock();
    }

    std::mutex mutex;
    Mutex* first = nullptr;
};

Mutex::Mutex() {
    Registry& registry = Registry::get();
    const std::scoped_lock lock(registry.mutex);
    next_ = registry.first;
    if (next_ != nullptr) next_->previous_ = this;
    registry.first = this;
}

Mutex::~Mutex() {
    Registry& registry = Registry::get();
    const std::scoped_lock lock(registry.mutex);
    (previous_ != nullptr ? previous_->next_ : registry.first) = next_;
    if (next_ != nullptr) next_->previous_ = previous_;
}

unsigned fork_generation() {
    return generation;
}

}  // namespace libmatching::detail
