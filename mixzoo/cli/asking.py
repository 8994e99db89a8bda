"""The questions that a command's flags ask, checked before any fit is waited for."""

from argparse import Namespace
from pathlib import Path

from mixzoo.errors import UsageError, tail_areas
from mixzoo.files import check_writable
from mixzoo.questions.catalogue import QUESTIONS
from mixzoo.questions.question import Arguments, Question

Asked = list[tuple[Question, Arguments]]


def asked_by(options: Namespace) -> Asked:
    """Each with its arguments, among which ``options.given`` is passed on as it stands."""
    whose = {"without": options.without, "given": options.given}
    return [
        (question, {**arguments, **(whose if question.of_new_units else {})})
        for question in QUESTIONS
        if (arguments := question.arguments(options)) is not None
    ]


def check_before_fitting(options: Namespace) -> Asked:
    """Mistakes that would otherwise show only after a long fit."""
    tail_areas(options.level)
    asked = asked_by(options)
    if options.interval and options.method != "mle":
        raise UsageError("--interval needs --method mle.")
    if options.without and not any("without" in arguments for _, arguments in asked):
        raise UsageError(
            "--without needs --survival, --b-life, --incidence, --predict or a decision."
        )
    targets = [check_writable(path) for path in (options.report, options.save) if path]
    if len({*targets, Path(options.source).expanduser().resolve()}) <= len(targets):
        raise UsageError("--report and --save must name files other than the data and each other.")
    return asked
