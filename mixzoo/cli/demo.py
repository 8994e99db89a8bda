"""mixzoo demo: a paper's model beside its closed form, and a workbook taken to a report."""

import tempfile
import textwrap
from argparse import Namespace
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

import mixzoo as mz
from mixzoo.cli.flags import for_the_shell
from mixzoo.cli.output import show
from mixzoo.cli.presenting import as_listed
from mixzoo.files import check_writable, write_whole
from mixzoo.report.brief import Brief
from mixzoo.report.writing import write_brief
from mixzoo.results.display import formatted

_TRUTH = {"lambda1": 0.5, "lambda2": 0.1, "p": 0.3}
_SHIFT, _UNITS, _END, _SEED = 0.5, 300, 20, 2
_FOLDER, _WORKBOOK, _WIDTH = "mixzoo-demo", "returns.xlsx", 100


def _say(text: str) -> None:
    show(textwrap.fill(text, _WIDTH))


def _list(heading: str, lines: Iterable[str]) -> None:
    _say(heading)
    for line in lines:
        show(textwrap.fill(line, _WIDTH, initial_indent="- ", subsequent_indent="  "))


def _zoo() -> None:
    model = mz.zoo.shifted_exponential(mu=_SHIFT)
    data = model.at(_TRUTH).simulate(_UNITS, seed=_SEED).censor(time=_END)
    _say("1. A model from the zoo, sampled by NUTS and checked against its closed form")
    _say(
        "Noor, Aslam and Sultana's two shifted exponentials, with rates lambda1 and lambda2 and a "
        f"share p of the first kind. Of {data.n} simulated units, {data.censored} outlast the test."
    )
    result = mz.fit(model, data, seed=_SEED)
    checked = result.crosscheck([mz.SELF(), mz.QLF(), mz.LINEX(0.5), mz.GELF(1.2)])
    table = checked[checked.index.isin(_TRUTH, level="parameter")][["sampled", "exact", "z"]]
    table.insert(0, "truth", table.index.get_level_values("parameter").map(_TRUTH))
    table = formatted(table.rename(columns={"sampled": "NUTS", "exact": "closed form"}))
    show(f"\n{table.reset_index().to_string(index=False)}\n")
    limits = checked.loc["new unit's life"]
    sampled, exact = ("{:.4g} to {:.4g}".format(*limits[x]) for x in ("sampled", "exact"))
    _say(f"95% prediction interval for a new unit: {sampled} by NUTS, {exact} in closed form.")
    outcome = "they agree" if checked["ok"].all() else "THEY DISAGREE"
    _say(f"z is the gap in Monte Carlo errors, and may be up to 4: {outcome}.")
    verdict = result.verdict()
    show("")
    _list(f"Verdict: {verdict.level}. {verdict.headline}", verdict.reasons)


def _folder(named: str | None) -> Path:
    """Unless one was named, a temporary one serves where the working folder is read-only."""
    folder = Path(named or _FOLDER).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        check_writable(folder / "report.html")
    except OSError:
        if named:
            raise
        return Path(tempfile.mkdtemp(prefix=f"{_FOLDER}-"))
    return folder


def _workbook(folder: Path) -> None:
    source, report = folder / _WORKBOOK, folder / "report.html"
    if not source.exists():  # the user may have edited theirs
        write_whole(source, (files("mixzoo.datasets") / _WORKBOOK).read_bytes())
    words = ["mixzoo", "analyse", str(source), "--seed", str(_SEED), "--report", str(report)]
    command = " ".join(map(for_the_shell, words))
    show(f"\n2. From a workbook of pump returns to a report\n$ {command}\n")
    brief = Brief(mz.analyse(source, _SEED, progress=False))
    _list("Findings, with 95% intervals", map(as_listed, brief.findings))
    _say(f"Verdict: {brief.verdict.level}. {brief.verdict.headline}")
    write_brief(brief, report, command)
    show(f"\nOpen the report in a browser: {report.resolve()}")


def demo(options: Namespace) -> None:
    folder = _folder(options.out)
    _zoo()
    _workbook(folder)
