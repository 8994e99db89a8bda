"""Recompute the Pareto II tables of Nair's thesis, from its chapters 2 and 4 to 6."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))


import mixzoo as mz
from models.harness import main
from models.thesis import Thesis

recompute = Thesis(
    preset=mz.zoo.pareto2,
    family=mz.Lomax,
    symbols="ab",
    printed_fit={"a1": 0.0213968, "a2": 0.0387068, "b1": 1.14671, "b2": 2.02603, "p": 0.50137},
    strength={"a1": 0.03, "a2": 3, "b1": 1, "b2": 2, "p": 0.5},
    stresses={
        "exponential": mz.Exponential(rate=0.7),
        "pareto": mz.Lomax(shape=4, rate=1),
        "mixture": mz.zoo.pareto2().at({"a1": 0.005, "a2": 2, "b1": 3, "b2": 5, "p": 0.6}),
    },
).recompute


if __name__ == "__main__":
    sys.exit(main({"pareto2": recompute}))
