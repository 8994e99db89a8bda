"""The command's arguments. Nothing here imports a numerical library, so --help is instant."""

import argparse
from typing import Any, NoReturn

import mixzoo
from mixzoo.errors import UsageError
from mixzoo.questions.catalogue import QUESTIONS

READ_OPTIONS = {
    "time": ("COLUMN", "the column of times; or A,B for the first of several that has a value"),
    "event": ("COLUMN", "the status column, in which 1 means failed"),
    "censored": ("COLUMN", "the status column, in which 1 means still working"),
    "component": ("COLUMN", "the column of failure modes"),
    "count": ("COLUMN", "the column of units per row"),
    "upper": ("COLUMN", "the column of interval ends"),
    "entry": ("COLUMN", "the column of ages at which observation began"),
    "cutoff": ("COLUMN", "the ages by which units had to fail to be in the data, or one for all"),
    "installed": ("COLUMN", "the column of install dates"),
    "failed_on": ("COLUMN", "the column of failure dates"),
    "as_of": ("DATE", "the date at which the data are seen; nothing later is used"),
    "id": ("COLUMN", "the column that names the unit"),
    "rows": ("WHAT", "several rows of one unit are: episodes, snapshots, inspections or first"),
    "inspected": ("COLUMN", "how many were inspected at each age; --count of them had failed"),
    "claims": ("FILE", "a table of failures, joined to the sales by --id or by --installed"),
    "retired": ("COLUMN", "when each unit left service"),
    "reported": ("COLUMN", "when each failure became known"),
    "cost": ("COLUMN", "each failure's cost; or for --forecast a number, or CAUSE=NUMBER,..."),
    "returns": ("AGE", "a chart's return in period k is an interval (the default) or exact at k"),
    "rounded": (
        "HOW",
        "failure times were rounded up, down or to the nearest: make them intervals",
    ),
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "sheet": ("NAME", "the sheet of a workbook"),
    "encoding": ("NAME", "the encoding of a text file"),
    "separator": ("CHARACTER", "the separator of a text file"),
}
_WARRANTY_HELP = "where cover ends: no later failure counts"
_MODEL_HELP = (
    "a preset such as shifted_exponential, kinds of unit such as weibull+cured, or causes such as "
    '"competing(weibull, weibull)"'
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # so that a new flag breaks no script

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._so_far = argparse.Namespace() if namespace is None else namespace
        return super().parse_known_args(args, self._so_far)

    def error(self, message: str) -> NoReturn:
        if self.prog == "mixzoo fit" and self._so_far.source and not self._so_far.model:
            message += ". If you do not know the model, mixzoo analyse SOURCE finds one"
        raise UsageError(f"{message}. See: {self.prog} --help")


def _add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source",
        metavar="SOURCE",
        help="a CSV, TSV or xlsx file, - for standard input, or a bundled data set",
    )
    group = parser.add_argument_group("data")
    _add_censoring(group)
    group = parser.add_argument_group("reading a file (needed only when mixzoo asks)")
    for name, (metavar, text) in READ_OPTIONS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    group.add_argument("--warranty", type=float, metavar="AGE", help=_WARRANTY_HELP)
    group.add_argument(
        "--step", type=float, help="for --rounded: what times were rounded to (default 1)"
    )
    group.add_argument(
        "--failure-code", action="append", metavar="VALUE", help="a status value that means failed"
    )
    group.add_argument(
        "--codes",
        action="append",
        default=[],
        metavar="VALUE=MEANING,...",
        help="what status values mean: survivor, failed, left, interval or the name of a cause",
    )
    group.add_argument(
        "--covariates",
        action="append",
        default=[],
        metavar="COLUMN",
        help="a column that is a covariate, whatever its name suggests",
    )
    group.add_argument(
        "--ignore", action="append", default=[], metavar="COLUMN", help="a column to leave unread"
    )
    group.add_argument(
        "--new-returns", action="store_true", help="a chart's cells are not running totals"
    )
    group.add_argument(
        "--day-first", action="store_const", const=True, help="01/02/2024 is in February"
    )
    group.add_argument(
        "--month-first",
        action="store_const",
        const=False,
        dest="day_first",
        help="01/02/2024 is in January",
    )


def _add_censoring(group: Any) -> None:
    group.add_argument("--censor-time", type=float, metavar="T", help="end the test at this time")
    group.add_argument(
        "--censor-failures", type=int, metavar="R", help="end the test at this failure"
    )
    group.add_argument("--unlabelled", action="store_true", help="forget the units' kinds")


def _add_fitting(parser: argparse.ArgumentParser, many: bool = False) -> None:
    if many:
        parser.add_argument(
            "--model",
            required=True,
            action="extend",
            nargs="+",
            metavar="NAME",
            help=f"two or more of: {_MODEL_HELP}",
        )
    else:
        parser.add_argument("--model", required=True, metavar="NAME", help=_MODEL_HELP)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a preset's argument, a known parameter or a formula: 2.shape=3, 'scale=~log(volts)'",
    )
    parser.add_argument(
        "--prior",
        action="append",
        default=[],
        metavar="PRIOR",
        help="jeffreys, uniform, or one parameter's: 'lambda1=gamma(2,10)'",
    )
    parser.add_argument(
        "--method", default="nuts", help="nuts (default), exact, importance, mle, mps or moments"
    )
    _add_sampling(parser)


def _add_sampling(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, help="the same seed gives the same result")
    parser.add_argument("--draws", type=int, default=1000, help="draws per chain (default 1000)")
    parser.add_argument("--chains", type=int, default=4, help="chains (default 4)")
    _add_json(parser)


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _add_tables(group: Any) -> None:
    group.add_argument(
        "--tables", metavar="FILE.xlsx", help="write each table on a sheet, for Excel"
    )


def _add_given(parser: Any, text: str) -> None:
    parser.add_argument("--given", action="append", default=[], metavar="NAME=VALUE,...", help=text)


def _add_answers(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("answers")
    for question in QUESTIONS:
        for flag, settings in question.flags.items():
            group.add_argument(flag, **settings)
    group.add_argument(
        "--without",
        action="append",
        metavar="CAUSE",
        help="design this cause out of the answers about new units",
    )
    group.add_argument(
        "--after",
        type=float,
        metavar="AGE",
        help="give the curves of units that have lasted to this age",
    )
    group.add_argument(
        "--average",
        action="store_true",
        help="give the curves of the fitted units as one population, under any --given",
    )
    group.add_argument(
        "--interval",
        choices=["likelihood", "wald", "hdi", "hpd"],
        help="an MLE's: likelihood (default) or wald; a Bayesian fit's: hdi, the shortest",
    )
    group.add_argument(
        "--level", type=float, default=0.95, help="the level of intervals (default 0.95)"
    )
    group.add_argument(
        "--accept",
        action="extend",
        type=lambda text: [code.strip() for code in text.split(",")],
        default=[],
        metavar="CODE,...",
        help="doubts that you have weighed: they are still shown, and set no verdict",
    )
    _add_given(group, "the covariates of the units to answer for: celsius=10")
    group = parser.add_argument_group("files")
    group.add_argument("--report", metavar="FILE.html", help="write a report")
    group.add_argument("--title", help="the report's title (default: the data file's name)")
    _add_tables(group)
    group.add_argument("--figures", metavar="DIR", help="write the report's plots as PNG and SVG")
    group.add_argument("--save", metavar="FILE.nc", help="save the fit, for mixzoo ask and mz.load")


def _add_ask(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="FIT.nc", help="a fit from --save or result.save()")
    _add_json(parser)
    parser.add_argument("--warranty", type=float, metavar="AGE", help=_WARRANTY_HELP)
    parser.add_argument(
        "--cost",
        nargs="?",
        const="",
        metavar="NUMBER",
        help="for --forecast: alone, the data's own costs; or a number, or CAUSE=NUMBER,...",
    )
    _add_answers(parser)


def _add_plan(parser: argparse.ArgumentParser) -> None:
    goal = {
        "reliability": "the fraction that is to be shown to last, such as 0.9",
        "at": "the age that it is to last to",
        "confidence": "the confidence of showing it, such as 0.9",
    }
    for name, text in goal.items():
        parser.add_argument(f"--{name}", type=float, required=True, help=text)
    parser.add_argument("--shape", type=float, default=1, help="the Weibull shape (default 1)")
    parser.add_argument("--failures", type=int, default=0, help="failures allowed (default 0)")
    known = parser.add_mutually_exclusive_group(required=True)
    known.add_argument("--units", type=int, help="the units at hand, to find the duration")
    known.add_argument("--duration", type=float, help="the time at hand, to find the units")
    _add_json(parser)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mixzoo",
        description="Fit mixtures of lifetime distributions to censored data.",
        epilog="To start from a file: mixzoo analyse FILE. To see it work: mixzoo demo",
    )
    parser.add_argument("--version", action="version", version=f"mixzoo {mixzoo.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, module: str, text: str, *aliases: str) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name, aliases=aliases, help=text, description=text.capitalize() + "."
        )
        own.set_defaults(run=(module, name))
        return own

    analyse = command("analyse", "fitting", "find the model that the data support", "analyze")
    analyse.set_defaults(method="nuts")
    analyse.add_argument(
        "--formula", help="what every candidate's length of life follows: 'arrhenius(celsius)'"
    )
    _add_sampling(analyse)
    _add_answers(analyse)
    _add_data(analyse)
    fit = command("fit", "fitting", "fit a model and answer questions with it")
    _add_fitting(fit)
    fit.add_argument(
        "--proposal",
        default="adaptive",
        help="for importance sampling: adaptive (default) or paper",
    )
    _add_answers(fit)
    _add_data(fit)
    _add_ask(command("ask", "fitting", "answer questions with a saved fit"))
    compare = command("compare", "comparing", "rank models of the same data")
    compare.epilog = (
        "A --set or --prior serves every model that it suits. But if a model is named twice, or a "
        "setting is made after two models, each serves only the --model that it follows."
    )
    _add_fitting(compare, many=True)
    compare.add_argument(
        "--by",
        choices=["loo", "evidence", "aic"],
        help="loo (default), evidence for Bayes factors, or aic for point fits",
    )
    _add_tables(compare)
    _add_data(compare)
    _add_plan(command("plan", "planning", "size a test that demonstrates a reliability"))
    study = command("study", "studies", "run the simulation study that a TOML file describes")
    study.add_argument("file", metavar="FILE.toml")
    study.add_argument(
        "--out",
        "--output",
        metavar="FILE",
        help="write the table as .csv, .md or .tex, or everything as .nc",
    )
    study.add_argument(
        "--checkpoint", metavar="FILE", help="resume from this file, and keep it up to date"
    )
    calibrate = command("calibrate", "studies", "check a method by simulation-based calibration")
    _add_fitting(calibrate)
    _add_censoring(calibrate)
    _add_given(calibrate, "the design: the units take every combination of these in turn")
    calibrate.add_argument("--n", type=int, default=50, help="units in each sample (default 50)")
    calibrate.add_argument("--replicates", type=int, default=200, help="samples (default 200)")
    for own in (study, calibrate):
        own.add_argument("--jobs", type=int, default=1, help="processes to use (default 1)")
    command("models", "listing", "list the presets and families")
    command("datasets", "listing", "list the bundled data sets")
    demo = command(
        "demo", "demo", "check a paper's model against its closed form, and write a report"
    )
    demo.add_argument("--out", metavar="DIR", help="the folder to write in (default mixzoo-demo)")
    return parser
