"""Means, paired differences and proportions, with their confidence intervals."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from sensorsel.selection.arrays import Floats

RISK = 0.05


class Estimate(NamedTuple):
    """What too few values cannot give is NaN."""

    mean: float
    low: float
    high: float
    sd: float
    size: int


def mean_of(values: Floats, family: int = 1) -> Estimate:
    """Student's 95 % interval over the finite values.

    The intervals of `family` such estimates hold all at once (Bonferroni).
    """
    values = values[np.isfinite(values)]
    size = len(values)
    mean = float(values.mean()) if size else math.nan
    if size < 2:
        return Estimate(mean, math.nan, math.nan, math.nan, size)
    sd = float(values.std(ddof=1))
    margin = float(stdtrit(size - 1, 1 - RISK / 2 / family)) * sd / math.sqrt(size)
    return Estimate(mean, mean - margin, mean + margin, sd, size)


def paired(first: Floats, second: Floats, family: int = 1) -> Estimate:
    """first − second, over the trials in which both are finite."""
    shared = min(len(first), len(second))
    return mean_of(first[:shared] - second[:shared], family)


def proportion(hits: int, size: int) -> Estimate:
    """With the exact 95 % interval of Clopper and Pearson, which suits rare events."""
    share = hits / size
    low = float(betaincinv(hits, size - hits + 1, RISK / 2)) if hits else 0.0
    high = float(betaincinv(hits + 1, size - hits, 1 - RISK / 2)) if hits < size else 1.0
    return Estimate(share, low, high, math.sqrt(share * (1 - share)), size)
