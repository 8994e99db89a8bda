"""The data that a command names."""

import re
from argparse import Namespace
from pathlib import Path

import mixzoo as mz
from mixzoo.cli.parser import READ_OPTIONS
from mixzoo.cli.specs import covariates_named, pairs
from mixzoo.data.reading.request import OnlyIfDated
from mixzoo.data.service import with_default_warranty
from mixzoo.errors import DataError, unknown
from mixzoo.questions.warranty import stated_cost


def data_of(options: Namespace) -> mz.LifeData:
    source = options.source
    if source in mz.datasets.names() and not Path(source).is_file():
        data = mz.datasets.load(source)
        data = with_default_warranty(data, options.warranty)
        if options.rounded:
            data = data.rounded(options.rounded, 1 if options.step is None else options.step)
    elif source != "-" and not Path(source).expanduser().exists():
        raise DataError(
            f"There is no file {source!r}. {unknown('data set', source, mz.datasets.names())}",
            code="unreadable_file",
        )
    else:
        others = ("step", "failure_code", "ignore", "new_returns", "day_first")
        chosen = {name: getattr(options, name) for name in (*READ_OPTIONS, *others)}
        chosen |= {"cost": None} if stated_cost(options.cost) is not None else {}
        chosen |= {"warranty": options.warranty and OnlyIfDated(options.warranty)}
        covariates = [*options.covariates, *covariates_named(options)]
        data = mz.read(source, quiet=True, covariates=covariates, codes=_codes(options), **chosen)
    if options.censor_time is not None or options.censor_failures is not None:
        data = data.censor(options.censor_time, options.censor_failures)
    return data.unlabelled() if options.unlabelled else data


def _codes(options: Namespace) -> dict[str, str] | None:
    """A comma divides two pairs, but may also stand within a value."""
    texts = [x for text in options.codes for x in re.findall(r"[^=]*=[^,]*(?:,[^=]*$)?|.+", text)]
    return pairs([text.removeprefix(",") for text in texts], "--codes") or None
