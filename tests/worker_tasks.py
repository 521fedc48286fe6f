"""What the executor tests run in other processes, which must be able to import it."""

import os
import time

from abcd_fast import gies


class CountedData:
    """Leaves a line in a file each time that another process unpickles it."""

    def __init__(self, log):
        self.log, self.home = log, os.getpid()

    def __setstate__(self, state):
        vars(self).update(state)
        if os.getpid() != self.home:
            with open(self.log, "a") as file:
                print(os.getpid(), file=file)


def slow_square(shared, task):
    time.sleep(0.005)
    return task * task


def failing_learner(data):
    raise LookupError("no graph today")


def learner_that_loses_a_worker(folder, data):
    """The worker that makes the sixth call dies in it."""
    for call in range(6):
        try:
            (folder / str(call)).touch(exist_ok=False)
        except FileExistsError:
            continue
        if call == 5:
            os._exit(1)
        break
    return gies(data, n_threads=1)
