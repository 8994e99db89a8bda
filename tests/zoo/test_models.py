import sys

import numpy as np
import pandas as pd
import pytest

import mixzoo as mz
from models import harness
from models.reproduce import PAPERS
from models.two_samples import Kind, TwoSamples
from tests.cases import ROOT, fit, shared, transmitters


@pytest.mark.simulation
@pytest.mark.parametrize("name", PAPERS)
def test_a_cards_claims_hold_in_quick_mode(name):
    table = harness.compare(name, PAPERS[name], harness.Run(quick=True))
    claimed = {"holds", "erratum"} & set(harness.stored_run(name)["claim"])
    assert claimed and claimed <= set(table["claim"])
    assert harness.broken_claims(table).to_dict("records") == []
    assert harness.drifted(table, harness.stored_run(name)).to_dict("records") == []


def test_a_row_is_not_judged_if_its_allowance_is_over_half_its_value():
    rows = [
        ("1.00", 1.2, 0.3, "agrees"),
        ("1.00", 1.4, 0.3, "differs"),
        ("0.0235", 0.4, 1.0, "not judged"),
        ("0.0001", 0.00012, 0.0, "not judged"),
        ("2.5", np.nan, 0.0, "differs"),
        ("2.5", *harness.UNMEASURED[:2], "not judged"),
    ]
    table = pd.DataFrame(rows, columns=["printed", "recomputed", "allowance", "outcome"])
    assert harness.outcomes(table).tolist() == table["outcome"].tolist()


@pytest.mark.parametrize("name", PAPERS)
def test_every_judged_row_can_fail(name):
    stored = harness.stored_run(name)
    wrong = stored.assign(recomputed=10 * stored["recomputed"].fillna(1) + 1)
    wrong["outcome"] = harness.outcomes(wrong)
    judged = stored.index[stored["outcome"] != harness.NOT_JUDGED]
    assert harness.drifted(wrong, stored).index.equals(judged)
    assert (stored.loc[judged, "claim"] != "").all()


@pytest.mark.parametrize("name", PAPERS)
def test_a_card_shows_the_stored_full_run_of_every_published_value(name):
    folder, stored = ROOT / "models" / name, harness.stored_run(name)
    published = pd.read_csv(folder / "published.csv", dtype=str, keep_default_na=False)
    assert stored[published.columns].to_dict("list") == published.to_dict("list")
    assert harness.broken_claims(stored, quick=False).empty
    assert harness.digest(stored) in (folder / "README.md").read_text("utf-8")


def test_every_preset_has_a_card_and_the_index_lists_every_card():
    index = (ROOT / "models" / "README.md").read_text("utf-8")
    assert set(mz.zoo.__all__) <= set(PAPERS)
    assert [name for name in PAPERS if f"({name}/README.md)" not in index] == []


def test_a_new_paper_runs_before_it_has_a_card_and_after_it_gains_a_row(tmp_path, monkeypatch):
    def run(*flags):
        monkeypatch.setattr(sys, "argv", ["reproduce", *flags])
        return harness.main({"new": lambda run, case, quantity: harness.Value(case["x"] + drift)})

    monkeypatch.setattr(harness, "MODELS", tmp_path)
    (folder := tmp_path / "new").mkdir()
    head, drift = "table,case,quantity,printed,claim\n", 0
    (folder / "published.csv").write_text(head + "1,x=-2e1,x,-30.0,erratum\n")
    assert run("--quick") == run("--write") == 0
    assert harness.digest(harness.stored_run("new")) in (folder / "README.md").read_text("utf-8")
    (folder / "published.csv").write_text(head + "1,x=5,x,5.0,holds\n1,x=-2e1,x,-30.0,erratum\n")
    assert run("new") == 0
    drift = 0.05
    assert run("new") == 1


@pytest.mark.parametrize(
    ("family", "stress"), [(mz.Lomax, Kind(1, mz.Exponential, 0.7)), (mz.FiniteBeta, None)]
)
def test_one_study_of_both_samples_finds_their_reliability(family, stress):
    strength = [Kind(0.3, family, 0.1, 3), Kind(0.7, family, 0.6, 3)]
    both = TwoSamples(strength, [stress or Kind(1, family, 1, 5)])
    model, truth = both.model_and_truth()
    found = mz.study(
        model,
        truth,
        n=2000,
        allocation="fixed",
        quantities={"R": both.reliability},
        interval="wald",
        replicates=2,
        seed=1,
    ).sel(parameter="R")
    assert found["truth"] == pytest.approx(both.true_reliability(), abs=1e-5)
    assert abs(found["bias"]) < 0.03


@pytest.mark.parametrize("end", [300, 400, 630])
def test_the_stand_in_has_the_real_transmitters_posterior(end):
    whole = shared("mendenhall_hader")
    real = mz.LifeData.from_groups(
        {label: whole.time[whole.component == label][:50] for label in whole.components}
    )
    model, stand_in = transmitters(end, "jeffreys")
    np.testing.assert_allclose(
        *(fit(model, data, "exact").summary() for data in (real.censor(time=end), stand_in)),
        rtol=1e-9,
    )


def test_rayleigh_mles_equal_an_independent_em_algorithm():
    rng = np.random.default_rng(0)
    for _ in range(60):
        groups = {
            j: x[x <= 4] for j, x in enumerate(rng.rayleigh(1.800572, n) for n in (12, 12, 6))
        }
        r, s = np.array([(len(x), x @ x / 2) for x in groups.values()]).T
        k = (30 - r.sum()) * np.vstack([r / r.sum(), np.eye(3)])
        for _ in range(1000):
            rate, p = r / (s + 8 * k), (r + k) / 30
            alive = p * np.exp(-8 * rate)
            k = (30 - r.sum()) * alive / alive.sum(axis=1, keepdims=True)
        best = np.argmax(
            (r * np.log(p * rate) - rate * s).sum(axis=1)
            + (30 - r.sum()) * np.log(alive.sum(axis=1))
        )
        result = fit(
            mz.zoo.rayleigh3(), mz.LifeData.from_groups(groups, censored=30 - r.sum(), at=4), "mle"
        )
        np.testing.assert_allclose(result.params, [*rate[best] ** -0.5, *p[best]], rtol=1e-5)
