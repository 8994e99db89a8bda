"""What the arguments that many of a result's methods share mean, said once."""

import inspect
import re
import textwrap
from typing import TypeVar

Class = TypeVar("Class", bound=type)

_SHARED = {
    "t": "An age, or several.",
    "level": "Of the interval, such as 0.9.",
    "loss": "For a Bayesian fit: the loss that the estimate minimises, such as ``mz.GELF(1)`` or "
    '"absolute". By default it is the posterior mean where that is typical, and else the '
    "median. A loss adds the posterior ``risk``.",
    "component": "The label or path of a component, to answer for it acting alone.",
    "without": "A competing cause, or several, to design out.",
    "given": "With covariates: those of the units to answer for, as a mapping or a DataFrame. "
    "Several rows lead the index of a table. A lot that is left out is a new one.",
    "interval": 'For an MLE: "likelihood" (the profile likelihood, and the default) or "wald". '
    'For a Bayesian fit: "hdi" or "hpd" for the shortest interval, in place of the equal-tailed.',
    "after": "Answer for the units that have lasted to this age. Ages still count from 0.",
    "average": "With covariates: answer for the fitted units as one population, with "
    "``given`` in place of their own values of whatever it names (standardisation).",
    "quantity": 'The name of a curve, such as "survival", or of a parameter; "weights"; or a '
    "function of the model, as for ``derive``.",
    "at": "The curve's ages or fractions, or a function's values of ``x``.",
    "versus": "The covariates to compare with. Those that it leaves out are as in ``given``.",
    "kind": '"difference" for ``given`` less ``versus``, or "ratio" for one over the other.',
    "ax": "The matplotlib axes to draw on. Default: those of a new figure.",
    "until": "The last age to draw. Default: a little past the data.",
    "shipments": "A mapping from a date, or a time from now, to the units that then enter service.",
    "warranty": "Failures past this age do not count. Default: the data's own warranty.",
    "cost_per_time": "Of running one unit in burn-in for one unit of time.",
    "cost_in_house": "Of a unit that fails in burn-in.",
    "cost_in_field": "Of a unit that fails within its mission.",
    "mission": "How long a unit must then last in the field.",
    "planned": "The cost of replacing a working unit.",
    "unplanned": "The cost of replacing one that has failed.",
}
_HEADING = "Parameters\n----------\n"


def _completed(docstring: str, names: list[str]) -> str:
    """With an entry for each of these parameters, in their order."""
    text, examples = re.split(r"(?=^Examples\n-+$)|\Z", docstring, maxsplit=1, flags=re.MULTILINE)
    summary, _, own = text.partition(_HEADING)
    entries = dict(re.findall(r"^(\w+)\n((?: .*\n?)+)", own, re.MULTILINE))
    lines = []
    for name in names:
        meaning = textwrap.dedent(entries.get(name) or _SHARED[name]).strip()
        lines += [
            name,
            textwrap.fill(meaning, 92, initial_indent=" " * 4, subsequent_indent=" " * 4),
        ]
    return "\n\n".join([summary.strip(), _HEADING + "\n".join(lines), examples]).strip()


def with_shared_parameters(cls: Class) -> Class:
    """Complete the Parameters section of each public method from the entries above."""
    for name, method in vars(cls).items():
        if inspect.isfunction(method) and method.__doc__ and not name.startswith("_"):
            _, *names = inspect.signature(method).parameters
            if names:
                method.__doc__ = _completed(inspect.cleandoc(method.__doc__), names)
    return cls
