"""Recompute the tables of Noor, Aslam and Sultana."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import numpy as np

import mixzoo as mz
from mixzoo.priors import Exponential, SquaredRayleigh
from models.harness import ERRORS, Case, Run, Value, limit, main

PRIORS = {"exponential": Exponential(0.56), "squared_rayleigh": SquaredRayleigh(1)}
SECTION_5_4 = [
    0.1780,
    0.3067,
    0.7904,
    3.2148,
    0.3214,
    0.4531,
    0.4688,
    0.6571,
    0.6968,
    0.8712,
    1.8926,
    2.4649,
]


def simulated(run: Run, case: Case, quantity: str) -> Value:
    """Each printed row is one sample, so it is allowed the spread of single samples."""
    model = mz.zoo.shifted_exponential(
        case["mu"], {f"lambda{j}": Exponential(case[f"k{j}"]) for j in (1, 2)}
    )
    truth = {"lambda1": case["lambda1"], "lambda2": case["lambda2"], "p": 0.4}
    end = model.at(truth).quantile(0.9)  # the paper censors 10%
    study = run.study(model, truth, 1000, 200, n=case["n"], censor_time=end, methods="exact")
    variable = "posterior_risk" if quantity.startswith("risk") else "mean"
    cell = study.sel(parameter=quantity.split()[-1])
    spread = cell[f"{variable}_mcse"].item() * np.sqrt(study.attrs["replicates"])
    return Value(cell[variable].item(), ERRORS * spread)


def recompute(run: Run, case: Case, quantity: str) -> Value:
    if "n" in case:
        return simulated(run, case, quantity)
    if "prior" not in case:
        return Value(sum(time < case["mu"] for time in SECTION_5_4))
    model = mz.zoo.shifted_exponential(
        case["mu"], dict.fromkeys(("lambda1", "lambda2"), PRIORS[case["prior"]])
    )
    result = mz.fit(model, mz.datasets.load("dukes_c").censor(time=20), "exact")
    if "order" in case:
        return Value(limit(result.predict(case["order"], case["of"]), quantity, 0.95))
    column = "risk" if quantity.startswith("risk") else "estimate"
    return Value(result.estimate(case["loss"]).loc[quantity.split()[-1], column])


if __name__ == "__main__":
    sys.exit(main({"shifted_exponential": recompute}))
