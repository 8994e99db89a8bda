"""The files that a command writes."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from mixzoo.cli.flags import for_the_shell
from mixzoo.errors import UsageError, doubts_unsaid
from mixzoo.files import check_writable, write_whole
from mixzoo.report.brief import Brief
from mixzoo.report.writing import WORKBOOK, is_workbook, write_brief

_FILES = ("report", "tables", "save")


def check_targets(options: Namespace) -> None:
    """Before any work is spent on them."""
    named = {name: path for name in _FILES if (path := getattr(options, name, None))}
    targets = [check_writable(path) for path in named.values()]
    sources = (options.source, getattr(options, "claims", None))
    if len(set(targets) - {Path(x).expanduser().resolve() for x in sources if x}) < len(targets):
        flags = " and ".join(f"--{name}" for name in named)
        raise UsageError(f"{flags} must name files other than the data and each other.")
    if "report" in named:
        is_workbook(named["report"])
    if "tables" in named and Path(named["tables"]).suffix.lower() != WORKBOOK:
        raise UsageError(f"--tables writes an Excel workbook. End its name in {WORKBOOK}.")
    if figures := getattr(options, "figures", None):
        folder = Path(figures).expanduser().resolve()
        nearest = next(x for x in (folder, *folder.parents) if x.exists() or x in targets)
        if not nearest.is_dir():
            raise UsageError(
                f"--figures needs a folder, and {nearest.name} is a file. Name another."
            )
        check_writable(nearest / "survival.png")


def _command(brief: Brief, options: Namespace) -> str:
    """With the seed that repeats it."""
    is_unseeded = getattr(options, "seed", 0) is None and brief.result.bayesian
    seed = ["--seed", str(brief.result.seed)] * is_unseeded
    return " ".join(map(for_the_shell, ["mixzoo", *options.argv, *seed]))


def _write_tables(brief: Brief, path: str, options: Namespace) -> None:
    from mixzoo.report.workbook import tables_of

    with doubts_unsaid():
        write_whole(path, tables_of(brief, options.level, options.interval))


def _write_figures(brief: Brief, folder: str) -> None:
    from mixzoo.report.figures import write_figures
    from mixzoo.report.gallery import plots_of
    from mixzoo.report.warranty import backtest_of

    with doubts_unsaid():
        write_figures(Path(folder).expanduser(), plots_of(brief, backtest_of(brief)))


class Files:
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

    def save(self, brief: Brief, options: Namespace) -> None:
        evidence = brief.evidence
        self.write(
            options.save, lambda x: (evidence.to_keep() if evidence else brief.result).save(x)
        )

    def report(self, brief: Brief, options: Namespace) -> None:
        self.write(options.tables, lambda path: _write_tables(brief, path, options))
        self.write(options.figures, lambda folder: _write_figures(brief, folder))
        self.write(options.report, lambda path: write_brief(brief, path, _command(brief, options)))

    def lines(self) -> list[str]:
        """One paragraph, if there is anything to say."""
        return ["\n".join(f"Wrote {path}" for path in self.written)] * bool(self.written)

    def raise_any_failure(self) -> None:
        if self.failures:
            raise OSError("\n".join(map(str, self.failures)))
