"""Whether a fit's numbers can be trusted, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

from mixzoo.codes import Level
from mixzoo.doubts import Doubt, Message, joined

_HEADLINES: dict[Level, str] = {  # from the best to the worst
    "trusted": "These numbers can be trusted within their intervals.",
    "caution": "Use these numbers with care.",
    "untrusted": "Do not rely on these numbers.",
}


@dataclass(frozen=True)
class Verdict:
    """Whether to trust a fit, as ``result.verdict()`` gives it.

    Parameters
    ----------
    level
        "trusted", "caution" or "untrusted".
    reasons
        The doubts, gravest first, each with what to do. For a trusted fit, what was checked.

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


def as_message(verdict: Verdict) -> Message:
    return joined("\n- ", [f"Verdict: {verdict.level}. {verdict.headline}", *verdict.reasons])


def verdict_of(findings: Sequence[Doubt]) -> Verdict:
    """The worst finding sets the level."""
    order = list(_HEADLINES)
    ranked = sorted(findings, key=lambda finding: -order.index(finding.level))
    level = ranked[0].level
    return Verdict(level, [x for x in ranked if level == "trusted" or x.level != "trusted"])
