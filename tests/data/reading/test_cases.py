"""Files from public reports, with the answers of R's survival and flexsurv."""

import json
import shlex

import pytest

import mixzoo as mz
from mixzoo.cli import main
from mixzoo.cli.flags import as_flags
from mixzoo.doubts import Remedy
from tests.cases import refuses, warns
from tests.files import DATA, as_advised

R_CODES = {0: "survivor", 1: "failed", 2: "left", 3: "interval"}
DATES = {"installed": "Start-up date", "failed_on": "Malfunction start"}
# What a user knows of each file, and one Weibull's shape and scale.
CASES = {
    "split_episodes.csv": ({"id": "id", "rows": "episodes"}, (1.65852, 941.483)),
    "cmms_notifications.csv": (DATES | {"id": "Equipment", "rows": "first"}, (2.12963, 703.293)),
    "surv_interval.csv": (
        {"time": "time1", "upper": "time2", "codes": R_CODES},
        (2.50627, 23.0581),
    ),
    "surv_interval_text.csv": ({}, (2.50627, 23.0581)),
    "gdc_clinical.tsv": ({"time": ["days_to_death", "days_to_last_follow_up"]}, (1.20997, 1368.41)),
    "brms_words.csv": ({"time": "y", "upper": "y2"}, (2.04300, 407.389)),
    "current_status.csv": ({"inspected": "inspected", "count": "failed"}, (2.55324, 4501.99)),
    "modes_censor_is_failed.csv": ({"event": "Censor"}, (3.07681, 27687.5)),
    "lives.csv.gz": ({}, (2.42673, 23.0111)),
    "lives.parquet": ({}, (2.42673, 23.0111)),
}


def weibull_of(data):
    return tuple(mz.fit(mz.Weibull(), data.unlabelled(), "mle").params[["1.shape", "1.scale"]])


def read(name, **options):
    return mz.read(DATA / name, quiet=True, **options)


@pytest.mark.parametrize("name", CASES)
def test_a_stated_reading_gives_the_reference_fit(name):
    options, expected = CASES[name]
    assert weibull_of(read(name, **options)) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize("name", CASES)
def test_so_does_the_advice(name):
    options, _ = CASES[name]
    assert as_advised(DATA / name, knowing=options) == (read(name, **options), [])


@pytest.mark.parametrize("name", CASES)
def test_so_does_the_command_line(name, capsys):
    options, _ = CASES[name]
    flags = shlex.split(as_flags(Remedy(options)))
    command = ["fit", str(DATA / name), "--model", "weibull", "--method", "mle", "--unlabelled"]
    assert main([*command, "--json", *flags]) == 0
    assert json.loads(capsys.readouterr().out)["data"]["n"] == read(name, **options).n


def test_joined_episodes_forecast_only_the_units_that_are_alive():
    data = read("split_episodes.csv", id="id", rows="episodes")
    assert (data.n, data.censored, len(set(data.ids))) == (80, 41, 80)
    forecast = mz.fit(mz.Weibull(), data, "mle").forecast(300)
    assert forecast["estimate"].item() == pytest.approx(15.9278, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "options", "remedy"),
    [
        ("split_episodes.csv", {"entry": "tstart"}, {"id": "id", "rows": "episodes"}),
        ("cmms_notifications.csv", DATES, {"id": "Equipment", "rows": "first"}),
    ],
)
def test_rows_that_are_not_units_draw_a_doubt(name, options, remedy):
    with warns("repeated_id") as caught:
        read(name, **options)
    assert [each.message.remedy for each in caught] == [remedy]


@pytest.mark.parametrize(
    "options",
    [
        {"codes": {0: "survivor", 1: "1", 2: "2"}},
        {"component": "status"},
        {"event": "status", "component": "status"},
        {"event": "status", "component": "status", "failure_code": [1, 2]},
    ],
)
def test_one_column_is_both_the_status_and_the_cause(options):
    data = read("status_012.csv", **options)
    assert data.components == ("1", "2")
    law = mz.Weibull(scale=mz.Linear("trt"))
    result = mz.fit(mz.Competing([law, mz.Weibull(scale=mz.Linear("trt"))]), data, "mle")
    found = result.incidence(30, component="1", given={"trt": 1})["estimate"].item()
    assert found == pytest.approx(0.295604, rel=1e-4)


def test_three_status_values_are_asked_about_with_the_usual_conventions():
    with refuses(
        "ambiguous_value", r"R's .*3: 'interval'.*brms.*-1: 'left'", mz.DataError
    ) as error:
        read("status_012.csv")
    assert error.value.remedy == {"event": "status", "codes": None}
    assert "failure_code" not in str(error.value)


def test_a_weight_is_offered_as_a_covariate():
    data, _ = as_advised(DATA / "interval_aft.csv")
    result = mz.fit(mz.Weibull(scale=mz.Linear("weight*design")), data, "mle")
    assert (result.params["1.shape"], result.loglik) == pytest.approx((2.74410, -146.933), rel=1e-5)


def test_failures_whose_mode_is_censored_show_a_reversed_status():
    with warns("censored_failures", "33 failures") as caught:
        read("modes_censor_is_failed.csv", censored="Censor")
    assert caught[0].message.remedy == {"event": "Censor"}


def test_survivors_with_a_time_of_their_own_are_not_to_be_removed():
    with refuses("bad_value", "days_to_last_follow_up", mz.DataError) as error:
        read("gdc_clinical.tsv", time="days_to_death")
    assert "remove" not in str(error.value).lower()
    assert error.value.remedy == CASES["gdc_clinical.tsv"][0]
