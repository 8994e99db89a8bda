"""Recompute the Pareto II tables of Nair's thesis, from its chapters 2 and 4 to 6."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))


import mixzoo as mz
from models.harness import main
from models.thesis import Thesis
from models.two_samples import Kind

recompute = Thesis(
    preset=mz.zoo.pareto2,
    family=mz.Lomax,
    symbols="ab",
    printed_fit={"a1": 0.0213968, "a2": 0.0387068, "b1": 1.14671, "b2": 2.02603, "p": 0.50137},
    strength=[Kind(0.5, mz.Lomax, rate=0.03, shape=1), Kind(0.5, mz.Lomax, rate=3, shape=2)],
    stresses={
        "exponential": [Kind(1, mz.Exponential, rate=0.7)],
        "pareto": [Kind(1, mz.Lomax, rate=1, shape=4)],
        "mixture": [Kind(0.6, mz.Lomax, rate=0.005, shape=3), Kind(0.4, mz.Lomax, rate=2, shape=5)],
    },
).recompute


if __name__ == "__main__":
    sys.exit(main({"pareto2": recompute}))
