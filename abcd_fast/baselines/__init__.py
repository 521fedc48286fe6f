"""Other ways to choose a batch, to compare `abcd_fast.design_batch` with.

Each is called like it and returns a `Design`, whose gain is measured in the same way. Each splits its
samples evenly among the interventions that it picks, and breaks ties at random.

They take the options of `design_batch`, but refuse `budget`, `max_targets` and `objective`.
"""

from ._strategies import bed, chordal_random, infinite_sample, random

__all__ = ["bed", "chordal_random", "infinite_sample", "random"]
