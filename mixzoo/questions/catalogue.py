"""Every question, in the order that the answers are shown."""

from mixzoo.questions import curves, decisions, future, parameters, warranty

QUESTIONS = (
    parameters.ESTIMATES,
    parameters.CROSSCHECK,
    *curves.CURVES,
    curves.CONTRASTS,
    future.PREDICTIONS,
    warranty.FORECAST,
    warranty.RISK,
    warranty.COHORTS,
    warranty.BACKTEST,
    decisions.BURN_IN,
    decisions.REPLACEMENT_AGE,
    decisions.PASS_CHANCE,
    parameters.GOODNESS_OF_FIT,
)
