"""A fit with its answers, as ``--json`` gives them."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import mixzoo as mz
from mixzoo.analysis.evidence import Evidence
from mixzoo.answers.losses import as_loss
from mixzoo.cli.output import codes_of
from mixzoo.doubts import Doubt
from mixzoo.questions.question import Answer
from mixzoo.report.brief import Brief
from mixzoo.results import display
from mixzoo.results.base import fit_of


def _of_answers(answers: dict[str, Answer]) -> dict[str, Any]:
    tables = {key: answer.table for key, answer in answers.items()}
    estimate_of = {key: x.attrs["estimate"] for key, x in tables.items() if "estimate" in x.attrs}
    return tables | {"estimate_of": estimate_of}


def _of_verdict(found: mz.Verdict) -> dict[str, Any]:
    return {"verdict": {"level": found.level, "reasons": found.reasons}} | codes_of(
        reasons=found.reasons
    )


def _of_analysis(evidence: Evidence) -> dict[str, Any]:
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
        "table": evidence.table(),
        "formula": evidence.formula or None,
        "given": evidence.given,
        "horizon": evidence.horizon,
        "headlines": headlines,
    }


def _of_fit(result: mz.Result, overall: mz.Verdict, options: Namespace) -> dict[str, Any]:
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


def record_of(brief: Brief, remarks: Sequence[Doubt], options: Namespace) -> dict[str, Any]:
    result, judged = brief.result, {key: brief.judged(key) for key in brief.questions}
    record = _of_fit(result, brief.verdict, options)
    record |= _of_answers({key: each.answer for key, each in judged.items()})
    record["verdicts"] = {
        key: _of_verdict(each.verdict)["verdict"] | codes_of(reasons=each.verdict.reasons)
        for key, each in judged.items()
        if brief.questions[key].is_judged
    }
    said = {
        "warnings": result.warnings,
        "notes": [*result.notes, *remarks],
        "doubts": options.doubts(),
    }
    return (
        record | said | codes_of(**said) | (_of_analysis(brief.evidence) if brief.evidence else {})
    )
