"""Likelihoods and information criteria, on the scale of the observed series."""

import math
import re
from typing import NamedTuple

import numpy as np

from x13kit.engine.run import Run, period_of, raw_table
from x13kit.engine.saved_tables import read_likelihood
from x13kit.model.data import Data


class Likelihood(NamedTuple):
    """A model's log likelihood, with the counts that its information criteria need.

    ``observations`` are those left after differencing. Čobanov (2018), equations 12 to 14.
    """

    value: float
    parameters: int
    observations: int
    variance: float

    @property
    def aic(self) -> float:
        return -2 * self.value + 2 * self.parameters

    @property
    def aicc(self) -> float:
        spare = self.observations - self.parameters - 1
        penalty = 2 * self.parameters * self.observations / spare if spare > 0 else math.inf
        return -2 * self.value + penalty

    @property
    def bic(self) -> float:
        return -2 * self.value + self.parameters * math.log(self.observations or 1)

    @property
    def bicc(self) -> float:
        """TRAMO's corrected BIC. It has no Jacobian, so it compares only one transform."""
        count = self.observations or 1
        return math.log(self.variance or math.nan) + (self.parameters - 1) * math.log(count) / count


def likelihood_of(run: Run) -> Likelihood:
    """The log likelihood of ``run``, with its numbers of observations and parameters.

    From table ``lks``: build 62 rounds the criteria in its diagnostics to four decimals.
    """
    lks = read_likelihood((raw_table(run, "lks") or b"").decode("latin-1"))
    if "aic" not in lks:
        return Likelihood(math.nan, 0, 0, math.nan)
    count = int(lks["np"])
    return Likelihood(count - lks["aic"] / 2, count, int(lks["nefobs"]), lks["var"])


def modelled_periods(run: Run) -> tuple[int, int]:
    """The first and the last period on which the model was estimated."""
    span_text = run.udg.text("modelspan") or run.udg.text("span")
    ends = re.findall(r"(\d+)\w\w \w+, *(\d+)", span_text)
    first, last = (int(year) * period_of(run) + int(part) - 1 for part, year in ends)
    return first, last


def mixed_likelihood(second: Run, data: Data, calendar: np.ndarray, estimated: int) -> Likelihood:
    """The likelihood of a two-stage (mixed) fit, on the scale of the observed series.

    The additive fit of Y / D, with the Jacobian −Σ log D and the calendar's coefficients.
    """
    fit = likelihood_of(second)
    stop = modelled_periods(second)[1] - data.first + 1
    jacobian = float(np.log(calendar[stop - fit.observations : stop]).sum())
    return fit._replace(value=fit.value - jacobian, parameters=fit.parameters + estimated)
