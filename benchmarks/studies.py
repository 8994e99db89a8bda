"""What a scheme or a quantity adds to a vectorised study, against type II censoring alone."""

import statistics
import time
from typing import Any, NamedTuple

from benchmarks import samples
from benchmarks.timing import Record


class Design(NamedTuple):
    """Each has 50 failures among 100 units."""

    mixture: bool
    options: dict[str, Any]
    most: float
    """The target."""


_EVERY, _RELIABILITY = {"removals": "(1*50)"}, {"quantities": {"R": "survival(0.1)"}}
DESIGNS = {
    "one law, exact and MLE, a removal at every failure": Design(
        False, _EVERY | {"methods": ["exact", "mle"]}, 2
    ),
    "a mixture, exact and MLE, all removed at the first failure": Design(
        True, {"removals": "(50, 0*49)", "methods": ["exact", "mle"]}, 2
    ),
    "a mixture, MLE, a removal at every failure": Design(True, _EVERY | {"methods": "mle"}, 3),
    "a mixture, MLE, with a reliability": Design(True, _RELIABILITY | {"methods": "mle"}, 3),
    "a mixture, exact, with a reliability": Design(True, _RELIABILITY | {"methods": "exact"}, 50),
}


def scheme(name: str) -> Record:
    """The median of five turns of 1,000 replicates, after one to warm up."""
    import mixzoo as mz

    mixture, options, _ = DESIGNS[name]
    model = mz.zoo.exponential_lomax() if mixture else mz.Exponential()
    truth = samples.TRUTH if mixture else {"1.rate": 2}

    def seconds(**design: Any) -> float:
        ending = {} if "removals" in design else {"censor_failures": 50}
        started = time.perf_counter()
        mz.study(model, truth, n=100, seed=1, **ending, **design)
        return time.perf_counter() - started

    turns = [(seconds(**options), seconds(methods=options["methods"])) for _ in range(6)]
    own, type_two = map(statistics.median, zip(*turns[1:], strict=True))
    return {"seconds": own, "type_two": type_two}
