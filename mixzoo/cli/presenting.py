"""Print a fit with its answers, and write its files."""

import functools
import shlex
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import mixzoo as mz
from mixzoo.analysis.analysis import Analysis, evidence_of
from mixzoo.answers.losses import Loss
from mixzoo.cli import decisions, in_flags
from mixzoo.cli.answers import answers_of
from mixzoo.cli.output import as_text, show, show_json
from mixzoo.results import display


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


def present(
    found: mz.Result | Analysis, options: Namespace, losses: list[Loss], given: Any = None
) -> None:
    """A fit, or an analysis and the fit that it chose."""
    result = found if isinstance(found, mz.Result) else found.best
    files = _Files()
    files.write(options.save, result.save)
    has_estimate = result.bayesian or result.params.notna().all()
    answers = list(answers_of(result, options, losses, given)) if has_estimate else []
    seed = ["--seed", str(result.seed)] if options.seed is None and result.bayesian else []
    asked = decisions.for_report(options, given) | ({} if given is None else {"given": given})
    command = shlex.join(["mixzoo", *options.argv, *seed])
    files.write(options.report, functools.partial(found.report, command=command, **asked))
    notes = dict.fromkeys(note for _, _, table in answers for note in table.attrs.get("notes", ()))
    remarks = [note for note in notes if note and note not in options.doubts()]
    if options.json:
        print(result.data.source, file=sys.stderr)
        estimate_of = {k: t.attrs["estimate"] for k, _, t in answers if "estimate" in t.attrs}
        show_json(
            _record(result, options, losses)
            | {key: table for key, _, table in answers}
            | {"estimate_of": estimate_of}
            | {"notes": result.notes + remarks, "doubts": options.doubts()}
            | ({} if isinstance(found, mz.Result) else _of_analysis(found))
        )
    else:
        sections = [str(result.data.source), *([] if found is result else [in_flags(str(found))])]
        sections += [in_flags(display.as_text(result, options.level, options.interval))]
        sections += [f"{heading}\n{as_text(table)}" for _, heading, table in answers]
        sections += [f"Note: {remark}" for remark in remarks]
        sections += [in_flags(str(found.verdict()))]
        sections += [f"Wrote {path}" for path in reversed(files.written)]
        show("\n\n".join(sections))
    files.raise_any_failure()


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
        "verdict": asdict(analysis.verdict()),
        "best": evidence.chosen.name,
        "table": analysis.table,
        "horizon": evidence.horizon,
        "headlines": headlines,
    }


def _record(result: mz.Result, options: Namespace, losses: list[Loss]) -> dict[str, Any]:
    data = result.data
    record = {
        "params": result.estimate(losses[0])["estimate"] if losses else result.params,
        "ok": result.ok,
        "verdict": asdict(result.verdict()),
        "warnings": result.warnings,
        "notes": result.notes,
        "model": result.model.name,
        "components": display.component_lines(result),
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
        "priors": display.prior_lines(result),
        "seed": result.seed,
    }
