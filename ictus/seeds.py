"""The one source of chance in training and tuning.

`--seed` sets an environment variable, which workers and Slurm jobs inherit. So one seed on one
machine gives the same bytes every time, and no function has to pass it on.
"""

import os

import numpy as np

SEED_VARIABLE = "ICTUS_SEED"


def current_seed() -> int:
    return int(os.environ.get(SEED_VARIABLE) or 0)


def generator(*keys: int) -> np.random.Generator:
    """Return random numbers that depend on the seed and on `keys` alone."""
    return np.random.default_rng([*keys, current_seed()])
