"""Print a fit with its answers, the findings and the verdict first."""

import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence

import mixzoo as mz
from mixzoo.analysis.analysis import Analysis
from mixzoo.analysis.evidence import candidates_as_text
from mixzoo.checks import verdict
from mixzoo.cli.asking import asked_by
from mixzoo.cli.flags import in_flags
from mixzoo.cli.output import as_text, show, show_json
from mixzoo.cli.record import record_of
from mixzoo.cli.writing import Files
from mixzoo.doubts import Doubt, Message, distinct, joined
from mixzoo.errors import warn
from mixzoo.progress import counted, shown_if_slow
from mixzoo.report.brief import Brief
from mixzoo.report.marks import Line, Mark, Unsaid
from mixzoo.results import display
from mixzoo.results.base import fit_of


def as_listed(line: Line) -> str:
    """With its remarks, and what puts it in doubt where the verdict does not say."""
    text, mark = " ".join([line.text, *line.mark.remarks]), line.mark
    return text if mark.level == "trusted" else f"{text} [{f'{mark.words}. {mark.gist}'.strip()}]"


def _marked(brief: Brief, key: str) -> Message:
    """With the doubt that set its level, if it is in doubt."""
    answer, found, _ = brief.judged(key)
    text = f"{answer.heading}\n{as_text(answer.table.iloc[: answer.most])}"
    if found.level == "trusted" or not brief.questions[key].is_judged:
        return Message(text)
    lead = found.reasons[0]
    why = "see the verdict." if lead in brief.verdict.reasons else lead.finding
    return Message(f"{text}\nIn doubt ({found.level}, {lead.code}): ", why)


def _paragraphs(brief: Brief, remarks: Sequence[Doubt], options: Namespace) -> Iterator[str]:
    fit, data = fit_of(brief.result), brief.result.data
    unsaid = Unsaid(brief.verdict)
    if lines := [Line(text, unsaid(mark)) for text, mark in brief.findings]:
        heading = f"Findings from {data}. Brackets hold 95% intervals."
        yield joined("\n- ", [heading, *map(as_listed, lines)])
    yield verdict.as_message(brief.verdict)
    yield from (_marked(brief, key) for key in brief.questions)
    yield from (Message("Note: ", remark) for remark in unsaid(Mark(notes=remarks)).notes)
    yield display.estimates_as_text(fit, options.level, options.interval)
    if brief.evidence:
        yield candidates_as_text(brief.evidence)
    said = [*brief.verdict.reasons, *[str(data)] * bool(brief.findings)]
    yield display.facts_as_text(fit, options.level, options.interval, said)
    if data.source:
        yield str(data.source)


def present(found: mz.Result | Analysis, options: Namespace) -> None:
    """A fit, or an analysis and the fit that it chose. It also writes the files asked for."""
    given = None if options.average else options.given
    is_bundled = options.source in mz.datasets.names()
    title = options.title or (options.source if is_bundled else None)
    brief, files = Brief(found, asked_by(options), given, options.accept, title), Files()
    files.save(brief, options)
    with shown_if_slow("Answering and checking"):
        judged = [brief.judged(key) for key in counted("question", list(brief.questions))]
        warn(*(doubt for each in judged for doubt in each.doubts))
        notes = distinct(note for each in judged for note in each.answer.notes)
        remarks = [note for note in notes if note not in options.doubts()]
        if options.json:
            record = record_of(brief, remarks, options)
        else:
            paragraphs = list(_paragraphs(brief, remarks, options))
        files.report(brief, options)
    if options.json:
        print(brief.result.data.source, file=sys.stderr)
        show_json(record)
    else:
        show("\n\n".join(map(in_flags, [*paragraphs, *files.lines()])))
    files.raise_any_failure()
