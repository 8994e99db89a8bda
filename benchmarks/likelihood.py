"""Does the search find as high a likelihood as the peers? ``python -m benchmarks.likelihood``."""

import collections
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import optimize, special

from benchmarks.fitters import Fit, fit_with, loglik
from benchmarks.samples import Sample, varied

SAMPLES = 200
TOLERANCE = 1e-3


def is_spike(fit: Fit, sample: Sample) -> bool:
    """A component of shape above 50 whose middle 98% holds fewer than ten failures."""
    low, high = (fit.scales * hazard ** (1 / fit.shapes) for hazard in (0.01, 4.6))
    failures = sample.time[sample.event, None]
    return bool(
        ((fit.shapes > 50) & (((failures >= low) & (failures <= high)).sum(axis=0) < 10)).any()
    )


def climbed(fit: Fit, sample: Sample) -> Fit:
    """Where SciPy ends if it goes on from a peer's answer, which may have stopped on a slope."""

    def unpacked(x: np.ndarray) -> Fit:
        return Fit(np.exp(x[:2]), np.exp(x[2:4]), special.expit([x[4], -x[4]]))

    start = np.log([*fit.shapes, *fit.scales, fit.weights[0] / fit.weights[1]])
    options = {"maxfev": 4000, "fatol": 1e-9, "xatol": 1e-6}
    return unpacked(
        optimize.minimize(
            lambda x: -loglik(unpacked(x), sample), start, method="Nelder-Mead", options=options
        ).x
    )


def judge(seed: int) -> dict[str, str]:
    sample, verdicts = varied(seed), {}
    ours = loglik(fit_with("mixzoo", sample), sample)
    for peer in ("reliability", "surpyval"):
        try:
            fit = fit_with(peer, sample)
        except Exception:  # a peer's failure is one of the outcomes being counted
            verdicts[peer] = "peer failed"
            continue
        gap = ours - loglik(fit, sample)
        if abs(gap) <= TOLERANCE:
            verdicts[peer] = "equal"
        elif gap > 0 or (np.isfinite(ours) and np.isnan(gap)):
            verdicts[peer] = "mixzoo higher"
        elif is_spike(fit, sample):
            verdicts[peer] = "peer on a spike"
        else:
            partway = is_spike(climbed(fit, sample), sample)
            verdicts[peer] = "peer stopped partway up a spike" if partway else "MIXZOO LOWER"
        if verdicts[peer] == "MIXZOO LOWER":
            print(f"sample {seed}: {peer} is higher by {-gap:.3f} at {fit}", flush=True)
    return verdicts


def main() -> bool:
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(judge, range(SAMPLES)))
    for peer in outcomes[0]:
        print(f"Against {peer}: {dict(collections.Counter(each[peer] for each in outcomes))}")
    return not any("MIXZOO LOWER" in each.values() for each in outcomes)


if __name__ == "__main__":
    sys.exit(not main())
