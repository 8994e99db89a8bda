"""The part of a result that draws. Matplotlib loads on the first plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from mixzoo.answers.claims import Shipments
from mixzoo.answers.composite import ContrastKind
from mixzoo.answers.conditions import Condition, Given
from mixzoo.answers.decisions import BurnIn, Replacement
from mixzoo.answers.posing import Asked
from mixzoo.answers.query import Without
from mixzoo.data.aliases import Label
from mixzoo.data.calendar import Horizons
from mixzoo.data.durations import as_ages
from mixzoo.deferred import draw
from mixzoo.model.tree import ComponentName
from mixzoo.parameter_docs import with_shared_parameters
from mixzoo.results.decisions import units_decided_for
from mixzoo.results.forecasting import Forecasting

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PaperName = Literal["weibull", "lognormal"]


@with_shared_parameters
class Plotting(Forecasting):
    """Each plot draws on ``ax``, or on a new figure, and returns the axes.

    With covariates, ``given`` holds one condition or several. Survival and probability plots
    need none: they draw a line for each level tested.
    """

    def plot_survival(
        self,
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        until: float | None = None,
        given: Given | None = None,
        average: bool = False,
    ) -> Axes:
        """Survival with its band, over Kaplan-Meier (Turnbull if there are intervals)."""
        return draw("survival", self, ax, level, until, given, average)

    def plot_probability(
        self,
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        given: Given | None = None,
        paper: PaperName = "weibull",
    ) -> Axes:
        """A probability plot, which states the estimates and the counts of failures and survivors.

        Competing causes each get a line.

        Parameters
        ----------
        paper
            "weibull" or "lognormal": the law that is a straight line on it.
        """
        self._fit.require_data("A probability plot")
        return draw("probability", self, ax, level, given, paper)

    def plot_density(
        self, ax: Axes | None = None, *, until: float | None = None, given: Given | None = None
    ) -> Axes:
        """The density, and each component's share of it."""
        return draw("density", self, ax, until, given)

    def plot_hazard(
        self,
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        until: float | None = None,
        given: Given | None = None,
        average: bool = False,
    ) -> Axes:
        """The hazard with its band."""
        return draw("hazard", self, ax, level, until, given, average)

    def plot_contrast(
        self,
        quantity: Asked = "survival",
        at: ArrayLike | None = None,
        given: Given | None = None,
        versus: Condition | None = None,
        kind: ContrastKind = "difference",
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        component: ComponentName | None = None,
        average: bool = False,
    ) -> Axes:
        """How a curve differs between two conditions, with its band: a hazard ratio over age, say.

        Parameters
        ----------
        quantity
            The name of a curve, or a ``function(m, t)``.
        at
            The ages or fractions to draw at. Default: up to the last age observed.
        """
        asked = {
            "given": given,
            "versus": versus,
            "kind": kind,
            "level": level,
            "component": component,
            "average": average,
        }
        return draw("contrast", self, quantity, at, ax, asked)

    def plot_life(
        self,
        covariate: str | None = None,
        ax: Axes | None = None,
        *,
        q: float = 0.1,
        level: float = 0.95,
        given: Given | None = None,
    ) -> Axes:
        """The age by which a fraction ``q`` has failed, against a numerical covariate.

        Parameters
        ----------
        covariate
            Its name. Default: the first.
        q
            The fraction: 0.1 draws the B10 life.
        given
            A condition, such as that of use, out to which the band runs. Other covariates are held
            at their given values, or else at their usual ones.
        """
        self._fit.require_data("A plot of life against stress")
        return draw("life", self, covariate, ax, q, level, given)

    def plot_effects(self, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
        """A forest plot of the slopes and the lots."""
        self._fit.require_data("A plot of effects")
        return draw("effects", self, ax, level)

    def plot_posterior(
        self, parameter: str | None = None, ax: Axes | Sequence[Axes] | np.ndarray | None = None
    ) -> Axes | np.ndarray:
        """Prior and posterior draws, with the exact marginal where there is one.

        Parameters
        ----------
        parameter
            Its name. Default: all, on an array of axes.
        """
        return draw("posterior", self, parameter, ax)

    def plot_predictive_check(self, ax: Axes | None = None, *, replicas: int = 50) -> Axes:
        """The data's own survival curve among those of simulated data censored in the same way.

        Parameters
        ----------
        replicas
            How many tests to simulate.
        """
        self._fit.require_data("A predictive check")
        return draw("predictive_check", self, ax, replicas)

    def plot_forecast(
        self,
        horizon: Horizons | None = None,
        ax: Axes | None = None,
        *,
        level: float = 0.95,
        shipments: Shipments[Label] | None = None,
        warranty: float | None = None,
        given: Given | None = None,
    ) -> Axes:
        """Failures to come up to ``horizon``.

        Parameters
        ----------
        horizon
            A further time or a date, or those to draw at. Default: the mean age of a survivor.
        given
            The covariates of the units to be shipped.
        """
        counted = {"shipments": shipments, "warranty": warranty, "given": given}
        return draw("forecast", self, horizon, ax, level, counted)

    def plot_backtest(
        self, as_of: Horizons | None = None, ax: Axes | None = None, *, level: float = 0.95
    ) -> Axes:
        """What earlier fits would have forecast up to now, beside the claims that came.

        Parameters
        ----------
        as_of
            As for ``backtest``.
        """
        return draw("backtest", self, self.backtest(as_of, level), ax, level)

    def plot_burn_in(
        self,
        cost_per_time: float,
        cost_in_house: float,
        cost_in_field: float,
        mission: float,
        ax: Axes | None = None,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given | None = None,
    ) -> Axes:
        """The expected cost against the length of burn-in, with the best marked."""
        query = units_decided_for(self._fit, component, without, given)
        costs = BurnIn(
            query,
            cost_per_time,
            cost_in_house,
            cost_in_field,
            as_ages("mission", mission, self.data.unit),
        )
        return draw("costs", self, costs, ax)

    def plot_replacement(
        self,
        planned: float,
        unplanned: float,
        ax: Axes | None = None,
        *,
        component: ComponentName | None = None,
        without: Without | None = None,
        given: Given | None = None,
    ) -> Axes:
        """The expected cost per unit of time against the age of replacement."""
        query = units_decided_for(self._fit, component, without, given)
        costs = Replacement(query, planned, unplanned)
        return draw("costs", self, costs, ax)

    def plot_lorenz(
        self, ax: Axes | None = None, *, level: float = 0.95, given: Given | None = None
    ) -> Axes:
        """The Lorenz curve with its band."""
        return draw("lorenz", self, ax, level, given)

    def plot_trace(self) -> Figure:
        """ArviZ's trace plot, as a matplotlib figure."""
        return draw("diagnostics", self, "trace")

    def plot_rank(self) -> Figure:
        """ArviZ's rank plot, as a matplotlib figure."""
        return draw("diagnostics", self, "rank")

    def plot_pair(self) -> Figure:
        """ArviZ's pair plot, as a matplotlib figure."""
        return draw("diagnostics", self, "pair")

    def plot_energy(self) -> Figure:
        """ArviZ's energy plot of a NUTS fit, as a matplotlib figure."""
        return draw("diagnostics", self, "energy")
