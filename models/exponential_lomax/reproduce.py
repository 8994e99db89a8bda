"""Recompute the tables of Ali, Haq and Aslam."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

import numpy as np

import mixzoo as mz
from models.harness import Case, Run, Value, average, limit, main

DELTA = 28397
# By censoring time: the failures of each kind, the survivors, the sum of x over the first kind and
# the sum of log(1 + x / delta) over the second. The data cannot ship, and these fix every result.
STATISTICS = {
    300: (36, 38, 26, 4288, 0.15806944789429422),
    400: (41, 44, 15, 6072, 0.22864373829406617),
    630: (50, 50, 0, 10504, 0.3402744168818585),
}


def transmitters(end: int) -> mz.LifeData:
    """A stand-in with the sufficient statistics of the real example."""
    r1, r2, survivors, s1, s2 = STATISTICS[end]
    groups = {"confirmed": [s1 / r1] * r1, "unconfirmed": [DELTA * np.expm1(s2 / r2)] * r2}
    return mz.LifeData.from_groups(groups, censored=survivors, at=end)


def recompute(run: Run, case: Case, quantity: str) -> Value:
    method = case.get("method", "exact")
    if "n" not in case:
        result = mz.fit(
            mz.zoo.exponential_lomax(DELTA, case.get("prior")), transmitters(case["T"]), method
        )
        if quantity not in result.params:
            return Value(limit(result.predict(), quantity, 0.99))
        estimates = result.estimate(case["loss"])["estimate"] if "loss" in case else result.params
        # Some values of theta2 are printed to seven digits, and padded with a zero.
        return Value(estimates[quantity], 5e-5 * (quantity == "theta2"))
    study = run.study(
        mz.zoo.exponential_lomax(prior=case["prior"]),
        {"theta1": 10, "theta2": 10, "p": case["p"]},
        replicates=10_000,
        quick=100,
        n=case["n"],
        censor_time=case["T"],
        methods=["exact", "mle"],
        losses=["self", "gelf:1.2", "gelf:-1.2"],
        allocation="fixed",
        predict=[(1, 1)],
        level=0.99,
    )
    if "loss" not in case:
        return average(study, f"prediction_{quantity}", method=method)
    variable, _, parameter = quantity.split()
    return average(
        study,
        variable,
        method=method,
        loss=case["loss"],
        risk_loss=case["loss"],
        parameter=parameter,
    )


if __name__ == "__main__":
    sys.exit(main({"exponential_lomax": recompute}))
