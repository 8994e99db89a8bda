"""The questions that a command's flags ask, checked before any fit is waited for."""

from argparse import Namespace

from mixzoo.arguments import not_negative
from mixzoo.checks.verdict import accepted_codes
from mixzoo.cli.writing import check_targets
from mixzoo.errors import UsageError, tail_areas
from mixzoo.fits.fit import SHORTEST
from mixzoo.fits.methods import method_of_result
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


def _check_for_curves(options: Namespace, asked: Asked) -> None:
    """No answer about new units may seem to heed an option that it does not take."""
    flag = "--average" if options.average else "--after"
    if options.after is not None:
        not_negative("--after", options.after)
    if not any("average" in arguments for _, arguments in asked):
        raise UsageError(f"{flag} needs a curve, such as --survival 100 or --restricted-mean 100.")
    for question, arguments in asked:
        if "without" in arguments and "average" not in arguments:
            raise UsageError(
                f"{flag} is for curves. Ask for {next(iter(question.flags))} in another command."
            )


def check_before_fitting(options: Namespace) -> Asked:
    """Mistakes that would otherwise show only after a long fit."""
    tail_areas(options.level)
    accepted_codes(options.accept)
    asked = asked_by(options)
    if options.interval in SHORTEST and not method_of_result(options.method).bayesian:
        raise UsageError(
            f"--interval {options.interval} needs a Bayesian --method: nuts, exact or importance."
        )
    if options.interval not in (None, *SHORTEST) and options.method != "mle":
        raise UsageError("--interval needs --method mle.")
    if options.average or options.after is not None:
        _check_for_curves(options, asked)
    if options.without and not any("without" in arguments for _, arguments in asked):
        raise UsageError("--without needs --survival or another curve, --predict or a decision.")
    check_targets(options)
    return asked
