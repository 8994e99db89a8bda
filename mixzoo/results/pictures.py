"""The part of a result that draws. Matplotlib loads on the first plot."""

from typing import Any

from mixzoo.deferred import draw
from mixzoo.results.decisions import Decisions


class Pictures(Decisions):
    """Each plot draws on ``ax``, or on a new figure, and returns the axes.

    With covariates, ``given`` is one condition. Survival and probability plots need none: they
    draw a line for each level tested.
    """

    def plot_survival(
        self, ax: Any = None, *, level: float = 0.95, until: float | None = None, given: Any = None
    ) -> Any:
        """Survival with its band, over Kaplan-Meier (Turnbull if there are intervals)."""
        return draw("survival", self, ax, level, until, given)

    def plot_probability(self, ax: Any = None, *, level: float = 0.95, given: Any = None) -> Any:
        """Weibull probability paper, on which one Weibull is a straight line.

        Competing causes each get a line.
        """
        return draw("probability", self, ax, level, given)

    def plot_density(self, ax: Any = None, *, until: float | None = None, given: Any = None) -> Any:
        """The density, and each component's share of it."""
        return draw("density", self, ax, until, given)

    def plot_hazard(
        self, ax: Any = None, *, level: float = 0.95, until: float | None = None, given: Any = None
    ) -> Any:
        """The hazard with its band."""
        return draw("hazard", self, ax, level, until, given)

    def plot_life(
        self,
        covariate: str | None = None,
        ax: Any = None,
        *,
        q: float = 0.1,
        level: float = 0.95,
        given: Any = None,
    ) -> Any:
        """The age by which a fraction ``q`` has failed, against a numerical covariate.

        The band runs out to the condition ``given``. Other covariates are held at their given
        values, or else at their usual ones.
        """
        return draw("life", self, covariate, ax, q, level, given)

    def plot_effects(self, ax: Any = None, *, level: float = 0.95) -> Any:
        """A forest plot of the slopes and the lots."""
        return draw("effects", self, ax, level)

    def plot_posterior(self, parameter: str | None = None, ax: Any = None) -> Any:
        """Prior and posterior draws, with the exact marginal where there is one.

        For one ``parameter``, or for all on an array of axes.
        """
        return draw("posterior", self, parameter, ax)

    def plot_predictive_check(self, ax: Any = None, *, replicas: int = 50) -> Any:
        """The data's own survival curve among those of simulated data censored in the same way."""
        return draw("predictive_check", self, ax, replicas)

    def plot_forecast(
        self,
        horizon: Any = None,
        ax: Any = None,
        *,
        level: float = 0.95,
        shipments: Any = None,
        warranty: float | None = None,
        given: Any = None,
    ) -> Any:
        """Failures to come up to ``horizon`` (default: the mean age of a survivor)."""
        counted = {"shipments": shipments, "warranty": warranty, "given": given}
        return draw("forecast", self, horizon, ax, level, counted)

    def plot_burn_in(
        self,
        cost_per_time: float,
        cost_in_house: float,
        cost_in_field: float,
        mission: float,
        ax: Any = None,
        *,
        component: Any = None,
        without: Any = None,
        given: Any = None,
    ) -> Any:
        """The expected cost against the length of burn-in, with the best marked."""
        prices = (cost_per_time, cost_in_house, cost_in_field, mission)
        return draw("costs", self, self._burn_in_costs(*prices, component, without, given), ax)

    def plot_replacement(
        self,
        planned: float,
        unplanned: float,
        ax: Any = None,
        *,
        component: Any = None,
        without: Any = None,
        given: Any = None,
    ) -> Any:
        """The expected cost per unit of time against the age of replacement."""
        costs = self._replacement_costs(planned, unplanned, component, without, given)
        return draw("costs", self, costs, ax)

    def plot_lorenz(self, ax: Any = None, *, level: float = 0.95, given: Any = None) -> Any:
        """The Lorenz curve with its band."""
        return draw("lorenz", self, ax, level, given)

    def plot_trace(self) -> Any:
        """ArviZ's trace plot, as a matplotlib figure."""
        return draw("diagnostics", self, "trace")

    def plot_rank(self) -> Any:
        """ArviZ's rank plot, as a matplotlib figure."""
        return draw("diagnostics", self, "rank")

    def plot_pair(self) -> Any:
        """ArviZ's pair plot, as a matplotlib figure."""
        return draw("diagnostics", self, "pair")

    def plot_energy(self) -> Any:
        """ArviZ's energy plot of a NUTS fit, as a matplotlib figure."""
        return draw("diagnostics", self, "energy")
