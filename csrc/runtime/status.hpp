// Exceptions inside C++, and status codes at its border with C.
#pragma once

#include <exception>

#include "runtime/job.h"

namespace abcd {

struct Failure {
    int status;
};

// Counts work, and asks the job whether to stop only after enough of it to hide the cost of the clock.
class Watch {
   public:
    explicit Watch(abcd_job *job) : job_(job) {}

    void worked(int64_t operations) {
        if ((total_ += operations) < next_check_) return;
        next_check_ = total_ + between_checks;
        if (abcd_job_stopped(job_)) throw Failure{ABCD_STOPPED};
    }
    int64_t total() const { return total_; }

   private:
    static constexpr int64_t between_checks = 100000;

    abcd_job *job_;
    int64_t total_ = 0, next_check_ = between_checks;
};

template <class Body>
int status_of(Body body) noexcept {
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
        return status_of([&] { (*static_cast<Body *>(context))(chunk); });
    };
    if (const int status = abcd_parallel_for(job, n_chunks, task, &body)) throw Failure{status};
}

} // namespace abcd
