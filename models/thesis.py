"""What the two models of Nair's thesis share: its chapters treat them alike."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import mixzoo as mz
from models.harness import ERRORS, UNMEASURED, Case, Run, Value, average, limit
from models.two_samples import Kind, TwoSamples

REPLICATES = 200
"""The thesis states no count."""
_FEWEST = 20
"""Replicates with an estimate, from which to tell the error of their mean."""


class Thesis(NamedTuple):
    preset: Callable[..., mz.Mixture]
    family: type[mz.Family]
    symbols: str
    """The letters of the rate and of the shape."""
    printed_fit: Mapping[str, float]
    strength: Sequence[Kind]
    stresses: Mapping[str, Sequence[Kind]]

    def recompute(self, run: Run, case: Case, quantity: str) -> Value:
        if quantity.startswith("survival"):
            return Value(self.preset().at(self.printed_fit).sf(float(quantity.split()[-1])))
        if "stress" in case:
            return self._reliability(run, case)
        return (
            self._real(case, quantity) if "data" in case else self._simulated(run, case, quantity)
        )

    def _real(self, case: Case, quantity: str) -> Value:
        data = mz.datasets.load(case["data"])
        data = data.censor(time=case["T"]) if "T" in case else data
        if quantity.startswith("failures"):
            return Value(data.count[data.codes == int(quantity[-1]) - 1].sum())
        if quantity.startswith("Kolmogorov"):
            return Value(stats.kstest(data.time, self.preset().at(self.printed_fit).cdf).statistic)
        if "order" in case:  # under the default priors, as the thesis's are improper
            return Value(
                limit(
                    mz.fit(self.preset(), data, "exact").predict(case["order"], case["of"]),
                    quantity,
                    0.95,
                )
            )
        model = self.preset(
            common_shape=case["data"].startswith("household"), prior=case.get("prior")
        )
        try:
            result = mz.fit(model, data, "exact" if "prior" in case else "mle")
        except mz.ModelError:
            return Value(np.nan)
        return Value(
            result.params[quantity] if np.isfinite(result.summary().loc[quantity, "sd"]) else np.nan
        )

    def _reliability(self, run: Run, case: Case) -> Value:
        """The mean MLE from n strengths and n stresses."""
        if case["stress"] == "shafts":
            strength, stress = (
                mz.fit(mz.Weibull(), mz.datasets.load(f"shaft_{x}"), "mle")
                for x in ("strength", "stress")
            )
            return Value(mz.stress_strength(strength=strength, stress=stress)["estimate"])
        both = TwoSamples(self.strength, self.stresses[case["stress"]])
        if case.get("against") == "truth":  # allowed the sampling error of the share of n pairs
            true = both.true_reliability()
            return Value(true, np.sqrt(true * (1 - true) / case["n"]))
        if run.quick:
            return UNMEASURED
        study = run.study(
            *both.model_and_truth(),
            REPLICATES,
            REPLICATES,
            n=2 * case["n"],
            allocation="fixed",
            quantities={"R": both.reliability},
            interval="wald",  # the thesis's, and much the quicker
        )
        found = average(study, "mean", parameter="R")
        enough = REPLICATES - found.failed >= _FEWEST
        return found if enough else UNMEASURED._replace(failed=found.failed)

    def _simulated(self, run: Run, case: Case, quantity: str) -> Value:
        model: Any = self.preset(common_shape=self.symbols[1] in case)
        if "rate" in case:
            model = mz.Mixture([self.family(rate=None) if "shape" in case else mz.Exponential()])
        truth = {name: case[name.removeprefix("1.")] for name in model.parameters}
        design = {
            "n": case["n"],
            "censor_time": case.get("T"),
            "censor_failures": case.get("r"),
            "labelled": case.get("labelled", 1),
        }
        study = functools.partial(run.study, model, truth, REPLICATES, 3, **design)

        def variance(method: str) -> tuple[float, int, int]:
            found = study(methods=method).sel(parameter="p" if "p" in truth else "1.rate")
            return (
                found["variance"].item(),
                found.attrs["replicates"] - found["failed"].item(),
                found["failed"].item(),
            )

        ours, usable, failed = variance(case.get("method", "mle"))
        if usable < 2:
            return UNMEASURED._replace(failed=failed)
        relative = ERRORS * np.sqrt(2 / (usable - 1))
        if "baseline" in case:
            ratio = ours / np.float64(variance(case["baseline"])[0])
            return Value(100 * (1 - ratio), 100 * ratio * relative, failed)
        # A variance's error is a factor, and the printed ones are nearly all too small.
        return Value(ours, ours * -np.expm1(-relative), failed)
