import numpy as np
import pytest

from mixzoo.engines import importance, proposal
from tests.cases import TWO_WEIBULLS, case, fit, ignoring_doubts, warns


def test_importance_sampling_finds_the_long_tail():
    """Long runs of NUTS put 6.4% of the posterior above 200, and the upper limit near 390."""
    shares = []
    for seed in range(6):
        result = fit(TWO_WEIBULLS, case("long_tail"), "importance", seed=seed)
        shares.append(float((result.idata.posterior["2.scale"] > 200).mean()))
        with ignoring_doubts():
            assert result.summary().loc["2.scale", "upper"] > 280
    assert np.mean(shares) == pytest.approx(0.064, abs=4 * np.sqrt(0.064 / (6 * 1500)))


def test_a_proposal_that_misses_a_tail_is_not_ok(monkeypatch):
    def near_the_mode(problem, rng):
        centre, covariance = proposal.modes(problem)[0]
        factor = np.linalg.cholesky(covariance)
        narrow = proposal.Proposal(np.ones(1), centre[None], factor[None])
        return narrow, proposal.PilotChains(problem, rng)

    monkeypatch.setattr(importance, "adapted", near_the_mode)
    monkeypatch.setattr(importance, "MIN_ESS", 0)
    monkeypatch.setattr(importance, "MAX_PARETO_K", np.inf)
    with warns("missed_tail"):
        result = fit(TWO_WEIBULLS, case("long_tail"), "importance")
    assert not result.ok and result.warnings[0].remedy == {"method": "nuts"}
