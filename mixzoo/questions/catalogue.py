"""Every question, in the order that the answers are shown."""

from mixzoo.questions import curves, decisions, future, parameters

QUESTIONS = (
    parameters.ESTIMATES,
    parameters.CROSSCHECK,
    *curves.CURVES,
    curves.CONTRASTS,
    future.PREDICTIONS,
    future.FORECAST,
    decisions.BURN_IN,
    decisions.REPLACEMENT_AGE,
    decisions.PASS_CHANCE,
    parameters.GOODNESS_OF_FIT,
)
