"""The PyMC model of a user's model and data."""

from typing import Any

from mixzoo import _imports
from mixzoo.bayes.propriety import with_priors
from mixzoo.data.lifedata import LifeData
from mixzoo.likelihood.problem import bind
from mixzoo.model.base import Model


def to_pymc(model: Model, data: LifeData) -> Any:
    _imports.pymc()  # with more care than a plain import takes
    from mixzoo.bayes.pymc_model import users_model

    return users_model(with_priors(bind(model, data)))
