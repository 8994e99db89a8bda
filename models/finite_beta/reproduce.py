"""Recompute the finite-range beta tables of Nair's thesis, from its chapters 3 to 6."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))


import mixzoo as mz
from models.harness import main
from models.thesis import Thesis

recompute = Thesis(
    preset=mz.zoo.finite_beta,
    family=mz.FiniteBeta,
    symbols="cd",
    printed_fit={"c1": 0.0001758, "c2": 0.00164, "d1": 25.8821, "d2": 12.2915, "p": 0.5},
    strength={"c1": 0.1, "c2": 0.6, "d1": 2, "d2": 3, "p": 0.5},
    stresses={
        "exponential": mz.Exponential(rate=0.8),
        "beta": mz.FiniteBeta(shape=5, rate=1),
        "mixture": mz.zoo.finite_beta().at({"c1": 0.1, "c2": 0.9, "d1": 3, "d2": 1, "p": 0.7}),
    },
).recompute


if __name__ == "__main__":
    sys.exit(main({"finite_beta": recompute}))
