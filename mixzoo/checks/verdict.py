"""Whether a fit's numbers can be trusted, and why."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from mixzoo.codes import LEVELS, Level
from mixzoo.doubts import Doubt, Message, distinct, joined
from mixzoo.errors import ModelError, unknown

_HEADLINES: dict[Level, str] = {  # from the best to the worst
    "trusted": "These numbers can be trusted within their intervals.",
    "caution": "Use these numbers with care.",
    "untrusted": "Do not rely on these numbers.",
}


@dataclass(frozen=True)
class Verdict:
    """Whether to trust a fit or one of its answers, as ``result.verdict()`` gives it.

    Parameters
    ----------
    level
        "trusted", "caution" or "untrusted".
    reasons
        The doubts, gravest first, each with what to do. Then any that were accepted, and for a
        trusted fit, what was checked.

    Examples
    --------
    >>> import mixzoo as mz
    >>> verdict = mz.fit(mz.Exponential(), mz.datasets.load("glass_fibres"), "mle").verdict()
    >>> verdict.level, verdict.reasons[0].code
    ('untrusted', 'poor_fit')
    """

    level: Level
    reasons: list[Doubt]

    @property
    def headline(self) -> str:
        return _HEADLINES[self.level]

    def __str__(self) -> str:
        return str(as_message(self))

    __repr__ = __str__


class Accepted(Doubt):
    """One that the user has weighed."""


Codes = str | Iterable[str]


def accepted_codes(accept: Codes | None) -> frozenset[str]:
    several = isinstance(accept, Iterable) and not isinstance(accept, str)
    given = list(accept or ()) if several or accept is None else [accept]
    codes = [x.code if isinstance(x, Doubt) else x for x in given]
    for code in codes:
        if not isinstance(code, str) or code not in LEVELS:
            raise ModelError(unknown("code of a doubt", code, LEVELS), code="unknown_name")
    return frozenset(map(str, codes))


def as_listed(reason: Doubt) -> Message:
    return Message("Accepted: " * isinstance(reason, Accepted), reason)


def as_message(verdict: Verdict) -> Message:
    heading = f"Verdict: {verdict.level}. {verdict.headline}"
    return joined("\n- ", [heading, *map(as_listed, verdict.reasons)])


def verdict_of(findings: Sequence[Doubt], accept: Collection[str] = ()) -> Verdict:
    """The worst finding that is not accepted sets the level, and leads."""
    order = list(_HEADLINES)
    ranked = sorted(distinct(findings), key=lambda finding: -order.index(finding.level))
    doubts = [x for x in ranked if x.level != "trusted"]
    standing = [x for x in doubts if x.code not in accept]
    weighed = [Accepted(x, code=x.code, level=x.level) for x in doubts if x.code in accept]
    if standing:
        return Verdict(standing[0].level, [*standing, *weighed])
    return Verdict("trusted", [*weighed, *ranked[len(doubts) :]])
