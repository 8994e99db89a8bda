"""mixzoo compare."""

import argparse
import itertools
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

import mixzoo as mz
from mixzoo.cli.fitting import fitted
from mixzoo.cli.output import as_text, codes_of, show, show_json
from mixzoo.cli.source import data_of
from mixzoo.cli.specs import model_of, models_of, pairs
from mixzoo.cli.writing import Files, check_targets
from mixzoo.errors import UsageError
from mixzoo.files import write_whole
from mixzoo.model.base import Model
from mixzoo.notation import split


class _Group(NamedTuple):
    """One --model, with the --set and --prior that follow it."""

    names: list[str]
    set: list[str]
    prior: list[str]


def _groups(argv: Sequence[str]) -> Iterator[_Group]:
    """The first holds what comes before any model."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--model", nargs="+", default=[])
    for flag in ("--set", "--prior"):
        parser.add_argument(flag, action="append", default=[])
    starts = [k for k, word in enumerate(argv) if word.partition("=")[0] == "--model"]
    for start, end in itertools.pairwise([0, *starts, len(argv)]):
        own = parser.parse_known_args(argv[start:end])[0]
        yield _Group(
            [x.strip() for text in own.model for x in split(text, ",")], own.set, own.prior
        )


def _each_has_its_own(groups: Sequence[_Group]) -> bool:
    """Whether a model is named twice, or a setting made for two, so that they cannot be shared."""
    named = [
        key
        for group in groups
        for key in {
            *group.names,
            *(f"set {name}" for name in pairs(group.set, "--set")),
            *(f"prior {text.rpartition('=')[0].strip()}" for text in group.prior),
        }
    ]
    return len(set(named)) < len(named) and any(x.set or x.prior for x in groups)


def _say_what_is_shared(groups: Sequence[_Group], options: Namespace, data: mz.LifeData) -> None:
    """A setting that stands between two models looks as if it were the first's alone."""
    settings, names = pairs(options.set, "--set"), [x for group in groups for x in group.names]
    if not any(group.set for group in groups[:-1]):
        return
    unused = {name: model_of(name, settings, data)[1] for name in names}
    for group in groups:
        for key in pairs(group.set, "--set"):
            if others := [x for x in names if x not in group.names and key not in unused[x]]:
                print(
                    f"note: --set {key} applies to {', '.join(others)} too. To keep it from a "
                    f"model, follow that one with --set {key}=unknown.",
                    file=sys.stderr,
                )


def _models(
    shared: _Group, groups: Sequence[_Group], options: Namespace, data: mz.LifeData
) -> dict[str, Model]:
    """By the names that the table gives them."""
    if not _each_has_its_own(groups):
        names = list(dict.fromkeys(name for group in groups for name in group.names))
        models = dict(zip(names, models_of(names, options, data), strict=True))
        _say_what_is_shared(groups, options, data)
        return models
    models = {}
    for group in groups:
        own = Namespace(set=shared.set + group.set, prior=shared.prior + group.prior)
        told = f" ({'; '.join(group.set + group.prior)})" * bool(group.set or group.prior)
        spare = pairs(shared.set, "--set").keys() - pairs(group.set, "--set").keys()
        found = models_of(group.names, own, data, spare)
        models |= {name + told: model for name, model in zip(group.names, found, strict=True)}
    if shared.set:  # each must suit some model
        models_of(
            [x for group in groups for x in group.names], Namespace(set=shared.set, prior=[]), data
        )
    return models


def _write_tables(path: str, table: pd.DataFrame, data: mz.LifeData, options: Namespace) -> None:
    from mixzoo.report.workbook import as_workbook

    remarks = [("data", "", str(data)), ("comparison", "", "The models, best first")]
    remarks += [("comparison", doubt.level, doubt) for doubt in options.doubts()]
    write_whole(path, as_workbook({"comparison": table}, remarks))


def compare(options: Namespace) -> None:
    shared, *groups = _groups(options.argv)
    too_few = "Give two models or more: --model weibull --model weibull+weibull."
    if sum(len(group.names) for group in groups) < 2:
        raise UsageError(too_few)
    check_targets(options)
    data, files = data_of(options), Files()
    if len(models := _models(shared, groups, options, data)) < 2:
        raise UsageError(too_few)
    table = mz.compare({name: fitted(x, data, options) for name, x in models.items()}, options.by)
    files.write(options.tables, lambda path: _write_tables(path, table, data, options))
    if options.json:
        print(data.source, file=sys.stderr)
        doubts = options.doubts()
        show_json({"comparison": table, "doubts": doubts} | codes_of(doubts=doubts))
    else:
        paragraphs = [f"Best first\n{as_text(table)}", f"Data: {data}", str(data.source)]
        show("\n\n".join([*paragraphs, *files.lines()]))
    files.raise_any_failure()
