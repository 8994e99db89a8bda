"""Rerun every paper: ``python -m models.reproduce [--quick] [--jobs N] [--write]``."""

import sys
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from models.harness import main

NAMES = (
    "exponential_lomax",
    "weibull_lomax",
    "shifted_exponential",
    "rayleigh3",
    "pareto2",
    "finite_beta",
)
PAPERS = {name: import_module(f"models.{name}.reproduce").recompute for name in NAMES}

if __name__ == "__main__":
    sys.exit(main(PAPERS))
