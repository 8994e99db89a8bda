"""Recompute the finite-range beta tables of Nair's thesis, from its chapters 3 to 6."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))


import mixzoo as mz
from models.harness import main
from models.thesis import Thesis
from models.two_samples import Kind

recompute = Thesis(
    preset=mz.zoo.finite_beta,
    family=mz.FiniteBeta,
    symbols="cd",
    printed_fit={"c1": 0.0001758, "c2": 0.00164, "d1": 25.8821, "d2": 12.2915, "p": 0.5},
    strength=[
        Kind(0.5, mz.FiniteBeta, rate=0.1, shape=2),
        Kind(0.5, mz.FiniteBeta, rate=0.6, shape=3),
    ],
    stresses={
        "exponential": [Kind(1, mz.Exponential, rate=0.8)],
        "beta": [Kind(1, mz.FiniteBeta, rate=1, shape=5)],
        "mixture": [
            Kind(0.7, mz.FiniteBeta, rate=0.1, shape=3),
            Kind(0.3, mz.FiniteBeta, rate=0.9, shape=1),
        ],
    },
).recompute


if __name__ == "__main__":
    sys.exit(main({"finite_beta": recompute}))
