// Exceptions inside, status codes at the border with C.
#pragma once

#include <exception>

#include "runtime/job.h"

namespace abcd::posterior {

struct Failure {
    int status;
};

inline void stop_if_asked(abcd_job *job) {
    if (abcd_job_stopped(job)) throw Failure{ABCD_STOPPED};
}

template <class Body>
int guarded(Body body) noexcept {
    try {
        body();
        return ABCD_OK;
    } catch (const Failure &failure) {
        return failure.status;
    } catch (const std::exception &) { // only containers throw these, when they cannot grow
        return ABCD_NO_MEMORY;
    }
}

// Call body(chunk) for every chunk, on the job's threads.
template <class Body>
void parallel_for(abcd_job *job, int64_t n_chunks, Body body) {
    const abcd_task task = [](void *context, int64_t chunk, int) {
        return guarded([&] { (*static_cast<Body *>(context))(chunk); });
    };
    if (const int status = abcd_parallel_for(job, n_chunks, task, &body)) throw Failure{status};
}

} // namespace abcd::posterior
