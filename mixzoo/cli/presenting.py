"""Print a fit with its answers, and write its files."""

import functools
import sys
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import mixzoo as mz
from mixzoo.analysis.analysis import Analysis, as_message, evidence_of
from mixzoo.answers.losses import as_loss
from mixzoo.checks import verdict
from mixzoo.cli.asking import asked_by
from mixzoo.cli.flags import for_the_shell, in_flags
from mixzoo.cli.output import as_text, codes_of, show, show_json
from mixzoo.doubts import Message, distinct
from mixzoo.errors import warn
from mixzoo.progress import counted, shown_if_slow
from mixzoo.questions.question import Answer
from mixzoo.results import display
from mixzoo.results.base import fit_of
from mixzoo.results.checking import judge_of


class _Files:
    """A file that cannot be written is reported last, so that the fit's numbers are not lost."""

    def __init__(self) -> None:
        self.written: list[str] = []
        self.failures: list[OSError] = []

    def write(self, path: str | None, writer: Callable[[str], None]) -> None:
        try:
            if path:
                writer(path)
                self.written.append(path)
        except OSError as error:
            self.failures.append(error)

    def raise_any_failure(self) -> None:
        if self.failures:
            raise OSError("\n".join(map(str, self.failures)))


def present(found: mz.Result | Analysis, options: Namespace) -> None:
    """A fit, or an analysis and the fit that it chose."""
    result = found if isinstance(found, mz.Result) else found.best
    files, asked = _Files(), asked_by(options)
    files.write(options.save, result.save)
    answerable = asked if fit_of(result).has_estimate else []
    judge = judge_of(result) if isinstance(found, mz.Result) else evidence_of(found).judge
    with shown_if_slow("Answering and checking"):
        judged = {
            each.key: judge.judged(functools.partial(each.answer, result, asks), options.accept)
            for each, asks in counted("question", answerable)
        }
        overall = judge.verdict(None, options.accept)
    answers = {key: x.answer for key, x in judged.items()}
    warn(*(doubt for each in judged.values() for doubt in each.doubts))
    verdicts = {each.key: judged[each.key].verdict for each, _ in answerable if each.is_judged}
    seed = ["--seed", str(result.seed)] if options.seed is None and result.bayesian else []
    for_report: dict[str, Any] = {
        each.method: arguments for each, arguments in asked if each.method
    }
    for_report |= {} if options.given is None or options.average else {"given": options.given}
    for_report |= {"accept": options.accept}
    command = " ".join(map(for_the_shell, ["mixzoo", *options.argv, *seed]))
    files.write(options.report, functools.partial(found.report, command=command, **for_report))
    notes = distinct(note for answer in answers.values() for note in answer.notes)
    remarks = [note for note in notes if note not in options.doubts()]
    if options.json:
        print(result.data.source, file=sys.stderr)
        record = _record(result, overall, options) | _of_answers(answers)
        record["verdicts"] = {
            key: _of_verdict(x)["verdict"] | codes_of(reasons=x.reasons)
            for key, x in verdicts.items()
        }
        said = {
            "warnings": result.warnings,
            "notes": result.notes + remarks,
            "doubts": options.doubts(),
        }
        record |= said | codes_of(**said)
        show_json(record if isinstance(found, mz.Result) else record | _of_analysis(found))
    else:
        sections = [str(result.data.source)]
        sections += [] if isinstance(found, mz.Result) else [as_message(found)]
        sections += [display.as_text(fit_of(result), options.level, options.interval)]
        sections += [_marked(each, verdicts.get(key)) for key, each in answers.items()]
        sections += [Message("Note: ", remark) for remark in remarks]
        sections += [verdict.as_message(overall)]
        sections += [f"Wrote {path}" for path in reversed(files.written)]
        show("\n\n".join(map(in_flags, sections)))
    files.raise_any_failure()


def _marked(answer: Answer, found: mz.Verdict | None) -> Message:
    """With the doubt that set its level, if it is in doubt."""
    text = f"{answer.heading}\n{as_text(answer.table[: answer.most])}"
    if found is None or found.level == "trusted":
        return Message(text)
    lead = found.reasons[0]
    return Message(f"{text}\nIn doubt ({found.level}, {lead.code}): ", lead.finding)


def _of_answers(answers: dict[str, Answer]) -> dict[str, Any]:
    tables = {key: answer.table for key, answer in answers.items()}
    estimate_of = {key: x.attrs["estimate"] for key, x in tables.items() if "estimate" in x.attrs}
    return tables | {"estimate_of": estimate_of}


def _of_verdict(found: mz.Verdict) -> dict[str, Any]:
    return {"verdict": {"level": found.level, "reasons": found.reasons}} | codes_of(
        reasons=found.reasons
    )


def _of_analysis(analysis: Analysis) -> dict[str, Any]:
    evidence = evidence_of(analysis)
    headlines = {
        x.key: {
            "estimate": x.estimate,
            "lower": x.lower,
            "upper": x.upper,
            "settled": not x.dissenters,
        }
        for x in evidence.headlines
    }
    return {
        "best": evidence.chosen.name,
        "table": analysis.table,
        "horizon": evidence.horizon,
        "headlines": headlines,
    }


def _record(result: mz.Result, overall: mz.Verdict, options: Namespace) -> dict[str, Any]:
    data, losses = result.data, [as_loss(text) for text in options.loss]
    record = {
        "params": result.estimate(losses[0])["estimate"] if losses else result.params,
        "ok": result.ok,
        **_of_verdict(overall),
        "model": result.model.name,
        "components": display.component_lines(fit_of(result)),
        "method": result.method,
        "data": {
            "n": data.n,
            "failures": data.failures,
            "censored": data.censored,
            "unit": data.unit,
            "source": data.source,
        },
        "level": options.level,
        "summary": result.summary(options.level, interval=options.interval),
        "diagnostics": result.diagnostics,
    }
    if not result.bayesian:
        return record | {"loglik": result.loglik, "aic": result.aic, "bic": result.bic}
    return record | {
        "loss": losses[0].name if losses else "SELF",
        "priors": display.prior_lines(fit_of(result)),
        "seed": result.seed,
    }
