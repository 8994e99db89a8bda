"""mixzoo plan."""

from argparse import Namespace

import mixzoo as mz
from mixzoo.cli.output import codes_of, show, show_json


def plan(options: Namespace) -> None:
    names = ("reliability", "at", "confidence", "shape", "failures", "units", "duration")
    goal = {name: getattr(options, name) for name in names}
    found = mz.plan_test(**goal)
    units, duration, notes = int(found["units"]), found["duration"], found.attrs["notes"]
    if options.json:
        show_json(
            goal | {"units": units, "duration": duration, "notes": notes} | codes_of(notes=notes)
        )
        return
    outcome = f"at most {options.failures} fail" if options.failures else "none fails"
    show(
        f"Test {units:,} unit{'s' * (units > 1)} for {duration:.7g}. If {outcome}, that shows with "
        f"{100 * options.confidence:g}% confidence that at least {100 * options.reliability:.10g}% "
        f"last to {options.at:g}." + "".join(f"\nNote: {note}" for note in notes)
    )
