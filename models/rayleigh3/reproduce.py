"""Recompute the tables of Haq and Al-Omari."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))


import mixzoo as mz
from mixzoo.priors import Dirichlet, SqrtInverseGamma
from models.harness import Case, Run, Value, average, main

SCALES = ("theta1", "theta2", "theta3")
TRUTH = dict.fromkeys(SCALES, 1.800572) | {"p1": 0.4, "p2": 0.4}  # each scale is the prior's mean


def recompute(run: Run, case: Case, quantity: str) -> Value:
    study = run.study(
        mz.zoo.rayleigh3(
            dict.fromkeys(SCALES, SqrtInverseGamma(10, 30))
            | {"p": Dirichlet([case["dirichlet"]] * 3)}
        ),
        TRUTH,
        replicates=5000,
        quick=1000,
        n=case["n"],
        censor_time=case["T"],
        methods=["exact", "mle"],
        losses=["self", "qlf", "gelf:1.2", "gelf:-1.2"],
        allocation="fixed",
        predict=[(1, 1)],
        level=0.99,
    )
    if quantity in ("lower", "upper"):
        return average(study, f"prediction_{quantity}", method="exact")
    variable, _, parameter = quantity.split()
    where = {
        "method": case.get("method", "exact"),
        "loss": case.get("loss", "self"),
        "risk_loss": case.get("under", "self"),
    }
    return average(study, variable, parameter=parameter, **where)


if __name__ == "__main__":
    sys.exit(main({"rayleigh3": recompute}))
