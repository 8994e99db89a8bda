"""The mark that a page sets on each answer that is in doubt."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple, TypeVar

from mixzoo.codes import Level
from mixzoo.doubts import Doubt, distinct
from mixzoo.fits.verdict import Judge

T = TypeVar("T")


class Mark(NamedTuple):
    level: Level = "trusted"
    notes: Sequence[Doubt] = ()
    """What is said beside it, led by any doubt that set its level and is not said elsewhere."""

    @property
    def words(self) -> str:
        return "Do not rely on this" if self.level == "untrusted" else "In doubt"

    def with_notes(self, more: Sequence[Doubt]) -> "Mark":
        return self._replace(notes=distinct([*self.notes, *more]))


class Line(NamedTuple):
    text: str
    mark: Mark = Mark()


class Marker:
    """It judges the answers of one page."""

    def __init__(self, judge: Judge, accept: Collection[str]) -> None:
        self.judge, self.accept = judge, accept
        self.overall = judge.verdict(None, accept)

    def marked(self, ask: Callable[[], T]) -> tuple[T, Mark]:
        answer, verdict, _ = self.judge.judged(ask, self.accept)
        doubts = (x for x in verdict.reasons if x.level != "trusted")
        return answer, Mark(verdict.level, [x for x in doubts if x not in self.overall.reasons])

    def lines(self, texts: Iterable[str]) -> list[Line]:
        """Each is judged by what was asked while it was worked out. No doubt is said twice, and a
        sentence says for itself that something never happens."""
        remaining, lines, said = iter(texts), [], set[Doubt]()
        accepting = Marker(self.judge, {*self.accept, "infinite"})
        while (found := accepting.marked(lambda: next(remaining, "")))[0]:
            text, (level, notes) = found
            notes = [x for x in notes if x not in said and x.code != "infinite"]
            lines.append(Line(text, Mark(level, notes)))
            said.update(notes)
        return lines
