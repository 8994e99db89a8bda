"""The exact posterior: its marginals, independent draws and quasi-random ones."""

from collections.abc import Iterator

import numpy as np

from mixzoo.engines.exact.independent import Form
from mixzoo.engines.inference import Options, Posterior, WeightedDraws
from mixzoo.numerics.backend import quiet
from mixzoo.numerics.marginal import Marginal

_LEVELS = (10, 12, 14, 16, 18)
_USUAL_LEVEL = 14
_GLIMPSED = 128


def sobol(dimensions: int, level: int) -> np.ndarray:
    """``2^level`` evenly spread points inside the unit cube, the same every time."""
    from scipy.stats import qmc  # slow to import, and estimates of parameters never need it

    return qmc.Sobol(dimensions, rng=np.random.default_rng(1)).random_base2(level) + 2.0**-31


class ExactPosterior(Posterior):
    """Answers with no closed form integrate over Sobol points, which do not depend on the seed."""

    def __init__(self, form: Form, options: Options) -> None:
        self.form, self.options = form, options
        self.stored_draws: np.ndarray | None = None
        self._marginals: dict[int, Marginal] = {}
        self._values = np.empty((0, form.layout.width))

    @quiet
    def marginal(self, column: int) -> Marginal:
        if column not in self._marginals:
            self._marginals[column] = self.form.marginal(column)
        return self._marginals[column]

    def weighted_draws(self, level: int = _USUAL_LEVEL) -> WeightedDraws:
        if len(self._values) < 2**level:
            more = sobol(self.form.dimensions, level)[len(self._values) :]
            self._values = np.vstack([self._values, self.form.transform(more)])
        return WeightedDraws(self._values[: 2**level])

    def refinements(self) -> Iterator[WeightedDraws]:
        """Ever more of the Sobol points."""
        return map(self.weighted_draws, _LEVELS)

    def glimpse(self) -> WeightedDraws:
        """A few independent draws, the same every time."""
        uniforms = np.random.default_rng(0).random((_GLIMPSED, self.form.dimensions))
        return WeightedDraws(self.form.transform(uniforms))

    def draws(self) -> np.ndarray:
        """Independent draws, as chains by draws by columns."""
        if self.stored_draws is None:
            chains, draws = self.options.chains, self.options.draws
            uniforms = np.random.default_rng(self.options.seed).random(
                (chains * draws, self.form.dimensions)
            )
            self.stored_draws = self.form.transform(uniforms).reshape(chains, draws, -1)
        return self.stored_draws
