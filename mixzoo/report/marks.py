"""The mark that is set on each answer that is in doubt."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple, TypeVar

from mixzoo.checks.verdict import Verdict
from mixzoo.codes import Level
from mixzoo.doubts import Doubt, distinct
from mixzoo.fits.verdict import Judge
from mixzoo.report.gists import in_short

T = TypeVar("T")
_FULL_STOP = re.compile(r"(?<!\S)[^\sA-Z“]*\. ")
"""One after a capital or an opening quote may be part of a label, as in "No. 3 bearing"."""


class Mark(NamedTuple):
    level: Level = "trusted"
    notes: Sequence[Doubt] = ()
    """Its remarks, and the doubts about it that the whole fit's verdict does not give."""

    @property
    def words(self) -> str:
        return "Do not rely on this" if self.level == "untrusted" else "In doubt"

    @property
    def doubts(self) -> list[Doubt]:
        return [x for x in self.notes if x.level != "trusted"]

    @property
    def remarks(self) -> list[Doubt]:
        return [x for x in self.notes if x.level == "trusted"]

    @property
    def gist(self) -> str:
        return in_short(self.notes) if self.level != "trusted" else ""

    def with_notes(self, more: Sequence[Doubt]) -> "Mark":
        return self._replace(notes=distinct([*self.notes, *more]))


class Line(NamedTuple):
    text: str
    mark: Mark = Mark()

    def lead_and_rest(self) -> tuple[str, str]:
        """Its first sentence, and any others."""
        end = stop.end() if (stop := _FULL_STOP.search(self.text)) else len(self.text)
        return self.text[:end], self.text[end:]


class Unsaid:
    """It strips marks of each remark, and each kind of doubt, that the reader has met already."""

    def __init__(self, verdict: Verdict) -> None:
        self._said: set[str] = {self._key(x) for x in verdict.reasons}

    @staticmethod
    def _key(note: Doubt) -> str:
        return note if note.level == "trusted" else note.code

    def __call__(self, mark: Mark) -> Mark:
        new = {key: x for x in mark.notes if (key := self._key(x)) not in self._said}
        self._said.update(new)
        return mark._replace(notes=list(new.values()))


class Marker:
    """It judges the answers of one report."""

    def __init__(self, judge: Judge, accept: Collection[str]) -> None:
        self.judge, self.accept = judge, accept
        self.overall = judge.verdict(None, accept)

    def mark_of(self, verdict: Verdict) -> Mark:
        doubts = (x for x in verdict.reasons if x.level != "trusted")
        return Mark(verdict.level, [x for x in doubts if x not in self.overall.reasons])

    def marked(self, ask: Callable[[], T]) -> tuple[T, Mark]:
        answer, verdict, _ = self.judge.judged(ask, self.accept)
        return answer, self.mark_of(verdict)

    def lines(self, texts: Iterable[str | Line]) -> list[Line]:
        """Each is judged by what was asked while it was worked out. A sentence says for itself
        that something never happens."""
        remaining, lines = iter(texts), []
        accepting = Marker(self.judge, {*self.accept, "infinite"})
        while (found := accepting.marked(lambda: next(remaining, "")))[0]:
            said, (level, notes) = found
            text, own = Line(said) if isinstance(said, str) else said
            notes = [x for x in (*notes, *own.notes) if x.code != "infinite"]
            lines.append(Line(text, Mark(level, notes)))
        return lines
