"""The one level of confidence that intervals use."""

import numpy as np

from ecotui.core.arrays import Floats

Z_95 = 1.959964  # standard errors on each side of a 95% interval


def share_interval(successes: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """Wilson's 95% interval for a share. It stays between 0 and 1, and is NaN where there were no trials."""
    with np.errstate(all="ignore"):
        centre = (successes + Z_95**2 / 2) / (trials + Z_95**2)
        half = Z_95 * np.sqrt(successes * (trials - successes) / trials + Z_95**2 / 4) / (trials + Z_95**2)
    share = np.where(trials > 0, successes, np.nan) / np.maximum(trials, 1)
    return np.where(share == 0, 0, centre - half), np.where(share == 1, 1, centre + half)
