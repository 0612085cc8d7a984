"""Random streams that depend on the seed alone, not on how the work is shared out."""

from typing import TypeAlias

import numpy as np

from asymptotics.inputs import integer

Seed: TypeAlias = int | np.random.Generator | None


def generator(seed: Seed) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(integer("seed", seed, 0, 2**128))


def chunks(seed: Seed, trials: int, size: int) -> list[tuple[np.random.SeedSequence, int]]:
    """Split `trials` into chunks of at most `size`, each with a stream of its own."""
    root = np.random.SeedSequence(generator(seed).integers(2**63, size=2).tolist())
    sizes = [min(size, trials - start) for start in range(0, trials, size)]
    return list(zip(root.spawn(len(sizes)), sizes, strict=True))
