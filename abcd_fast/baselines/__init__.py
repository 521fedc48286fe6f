"""Other ways to choose a batch, to compare `abcd_fast.design_batch` with.

Each is called like it and returns a `Design`, whose gain is measured in the same way. Each splits its
samples evenly among the interventions that it picks, and breaks ties at random.

They take these options of `design_batch`: `query`, `candidates`, `strength`, `max_unique`,
`max_per_intervention`, `block_size`, `costs`, `n_simulations`, `posterior`, `n_dags`, `edge_prior`, `rng`,
`n_threads` and `progress`. They refuse `budget`, `max_targets` and `objective`.
"""

from ._strategies import bed, chordal_random, infinite_sample, random

__all__ = ["bed", "chordal_random", "infinite_sample", "random"]
