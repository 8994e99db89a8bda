import numpy as np
import pytest
import xarray as xr

import mixzoo as mz
from tests.cases import (
    ROOT,
    Frechet,
    dukes,
    every_kind_of_row,
    fit,
    ignoring_doubts,
    refuses,
    warns,
)

FIXTURES = ROOT / "tests" / "fixtures"


def answers(result):
    with ignoring_doubts():
        tables = (
            result.summary(),
            result.survival([1, 5]),
            result.quantile(0.1),
            result.forecast(3),
            result.membership(),
        )
        return np.concatenate([*map(np.ravel, tables), result.predict(2, 5).interval()]), repr(
            result
        )


@pytest.mark.parametrize("method", ["nuts", "exact", "importance", "mle", "mps", "moments"])
def test_every_answer_is_the_same_after_loading(method, dukes_fits, tmp_path):
    result = dukes_fits.get(method) or fit(dukes()[0], mz.datasets.load("dukes_c"), method)
    result.save(tmp_path / "fit.nc")
    loaded = mz.load(tmp_path / "fit.nc")
    np.testing.assert_equal(answers(loaded), answers(result))
    assert (loaded.model, loaded.data, loaded.seed, loaded.data.source) == (
        result.model,
        result.data,
        result.seed,
        result.data.source,
    )
    if result.bayesian:
        assert loaded.crosscheck().equals(result.crosscheck())


def test_odd_labels_shared_parameters_and_custom_families_survive(tmp_path):
    data, shape = every_kind_of_row()._with(components=("a/b::c", '=é"\nx')), mz.Shared("k")
    with ignoring_doubts():
        result = fit(
            mz.Mixture([Frechet(shape=shape), mz.Weibull(shape=shape)], [0.4, 0.6]),
            data,
            "importance",
        )
        result.save(tmp_path / "fit.nc")
        loaded = mz.load(tmp_path / "fit.nc")
    np.testing.assert_equal(answers(loaded), answers(result))
    assert len(loaded.idata.posterior.data_vars) == 3


def test_a_fit_that_was_not_ok_warns_again_on_loading(tmp_path):
    with ignoring_doubts():
        fit(mz.Weibull(), mz.LifeData([5], count=[9]), "mle").save(tmp_path / "fit.nc")
    with warns("no_maximum"):
        assert not mz.load(tmp_path / "fit.nc").ok


@pytest.mark.parametrize("stack", ["pymc5", "pymc6"])
def test_format_1_nuts_fits_from_either_stack_open(stack):
    result = mz.load(FIXTURES / f"format1-nuts-{stack}.nc")
    assert (result.model.name, result.data, result.seed) == ("shifted_exponential", dukes()[1], 1)
    assert result.crosscheck().loc[("lambda1", "SELF"), "exact"] == pytest.approx(0.05283988)
    assert result.crosscheck()["ok"].all()
    assert result.idata.sample_stats["energy"].shape == (4, 300)


@pytest.mark.parametrize(
    ("method", "lambda1", "error"),
    [("exact", 0.05283988, 1e-8), ("importance", 0.05283988, 0.003), ("mle", 0.0465036, 1e-7)],
)
def test_format_1_fits_by_other_methods_open(method, lambda1, error):
    result = mz.load(FIXTURES / f"format1-{method}.nc")
    assert result.params["lambda1"] == pytest.approx(lambda1, abs=error)
    assert np.isfinite(answers(result)[0]).all()


def test_truncated_damaged_foreign_and_newer_files_get_a_clear_error(tmp_path):
    whole, path = (FIXTURES / "format1-nuts-pymc5.nc").read_bytes(), tmp_path / "fit.nc"
    for content in (
        b"",
        b"time,event\n1,1\n",
        whole[: len(whole) // 2],
        whole[:-3000] + bytes(3000),
    ):
        path.write_bytes(content)
        with refuses("damaged_file", "truncated or damaged", mz.DataError):
            mz.load(path)
    for attrs, message in (
        ({}, "not a saved mixzoo"),
        ({"mixzoo_format": 99}, "Upgrade"),
        ({"mixzoo_format": 1}, "damaged"),
    ):
        xr.Dataset({"x": 1}, attrs=attrs).to_netcdf(path, engine="h5netcdf")
        with pytest.raises(mz.DataError, match=message):
            mz.load(path)
