"""The priors by themselves, as a fit to no data."""

from mixzoo.doubts import Doubt
from mixzoo.errors import NotAvailable
from mixzoo.fits.bayesian import BayesianFit

PRIOR_ONLY = Doubt(
    "These numbers come from the priors alone. No data were used, so nothing was checked.",
    code="prior_only",
)


class PriorFit(BayesianFit):
    has_data = False

    def require_data(self, what: str) -> None:
        raise NotAvailable(
            f"{what} needs data, and this result holds the priors alone. Use mz.fit.",
            code="needs_data",
        )

    def verdict_doubts(self) -> list[Doubt]:
        return [PRIOR_ONLY]
