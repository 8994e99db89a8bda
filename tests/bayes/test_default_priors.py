import numpy as np
import pytest
from scipy import stats

import mixzoo as mz
from tests.cases import ROOT, fit, ignoring_doubts

W = mz.Weibull()


def heavily_censored(law, units=4000, failures=20):
    times = law.quantile((np.arange(failures) + 0.5) / units)
    end = law.quantile(failures / units)
    return mz.LifeData(
        [*times, end], event=[1] * failures + [0], count=[1] * failures + [units - failures]
    )


@pytest.mark.parametrize("shape", [0.15, 0.3, 1.0, 4.0])
def test_under_heavy_censoring_the_default_is_nearly_flat_in_log_shape_and_scale(shape):
    data = heavily_censored(mz.Weibull(shape=shape, scale=1000))
    with ignoring_doubts():
        row = fit(W, data, "exact").summary().loc["1.shape"]
    # With so small a fraction failed, the flat prior's posterior of the shape is a gamma.
    flat = stats.gamma(19, scale=1 / np.log(data.time[-1] / data.time[:-1]).sum())
    np.testing.assert_allclose(
        row[["lower", "upper"]].to_numpy(float), flat.interval(0.95), atol=0.3 * flat.std()
    )


@pytest.mark.parametrize(
    "law",
    [
        mz.LogNormal(mu=5, sigma=7),
        mz.LogLogistic(shape=0.3, scale=1000),
        mz.Lomax(shape=0.001, scale=1),
    ],
    ids=repr,
)
def test_other_falling_hazards_are_not_pulled_either(law):
    result = fit(type(law)(), heavily_censored(law), "exact")
    with ignoring_doubts():
        table = result.summary(0.6)
    assert (
        (table["lower"] < list(law.known.values())) & (table["upper"] > list(law.known.values()))
    ).all()


def test_a_saved_fit_keeps_the_default_priors_that_it_had():
    loaded = mz.load(ROOT / "tests" / "fixtures" / "format1-default-priors.nc")
    scale = loaded.model.families[0].settings["scale"]
    assert scale.sigma == pytest.approx(5.2091607)
    assert fit(W, loaded.data, "exact").model.families[0].settings["scale"].sigma > 2 * scale.sigma
