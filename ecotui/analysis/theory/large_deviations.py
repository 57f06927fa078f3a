"""Rare events of one species: rate functions, and the estimates and bounds that the papers build on them."""

import math

import numpy as np
from scipy import integrate, optimize, special, stats

from ecotui.core.arrays import Floats
from ecotui.kernels.sites.rule import MEAN, PER_CAPITA, PROBABILITY, TRIALS
from ecotui.models.sites.occupancy import log_occupancy

_STEEPEST = 40.0  # a tilt this large stands for an infinite one, as for y = 0


def rate(rule: Floats, shape: float, y: float, x: float, exact: bool = True) -> float:
    """I(y, x): from density x, the next is near y with probability about exp(−sites·I).

    The paper's version (`exact` false) leaves out the spread of broods and the fixed total.
    """
    k = np.arange(int(200 + 12 * x * (1 + 6 / shape)))
    entry, log_p = rule[:, 0, np.minimum(k, rule.shape[2] - 1), 0], log_occupancy(np.array(x), shape, k.size)
    count, (whole, part) = np.where(entry[PER_CAPITA] > 0, k, 1), np.divmod(entry[TRIALS], 1)

    def log_tilted(beta: float, chance: Floats) -> tuple[Floats, Floats]:
        """A Bernoulli trial's log generating function, and its slope."""
        total = 1 - chance + chance * math.exp(beta)
        return np.log(total), chance * math.exp(beta) / total

    def negative(tilt: Floats) -> tuple[float, Floats]:
        beta, theta = tilt
        cumulant, slope = beta * entry[MEAN], entry[MEAN]
        if exact:
            (a, da), (b, db) = log_tilted(beta, entry[PROBABILITY]), log_tilted(beta, part * entry[PROBABILITY])
            cumulant, slope = whole * a + b, whole * da + db
        exponents = log_p + count * cumulant + theta * k
        total = special.logsumexp(exponents)
        weights = np.exp(exponents - total)
        return total - beta * y - theta * x, np.array([weights @ (count * slope) - y, weights @ k - x])

    bounds = [(-_STEEPEST, _STEEPEST), (-_STEEPEST * exact, _STEEPEST * exact)]
    options = {"ftol": 1e-15, "gtol": 1e-11, "maxiter": 500}
    best = optimize.minimize(negative, np.zeros(2), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    still_rising = np.abs(best.jac[: 1 + exact]).max() > 1e-3  # y is out of reach in one generation
    return math.inf if still_rising else max(0.0, -float(best.fun))


def extinction_estimates(
    rule: Floats, shape: float, sites: int, stable: float, threshold: float, w: float
) -> dict[str, float]:
    """Johansson & Sumpter's estimates of the time to fall from a stable density to a threshold, as log10."""
    sd, ten = math.sqrt(w / sites), math.log(10)
    estimates = {"threshold": threshold}
    for name, exact in (("paper", False), ("exact", True)):
        estimates[f"rate_{name}"] = single = rate(rule, shape, threshold, stable, exact)
        tries = 2 if threshold > 0 else 1  # half of those that reach an unstable point come back
        estimates[f"log10_one_jump_{name}"] = (sites * single + math.log(tries)) / ten
    if sd > 0:

        def log_integrand(x: float) -> float:
            return float(stats.norm.logpdf(x, stable, sd) - sites * rate(rule, shape, threshold, x, exact=False))

        span = (max(threshold, 1e-9), stable + max(10 * sd, 2 * stable))
        grid = np.linspace(*span, 40)
        coarse = grid[np.argmax([log_integrand(x) for x in grid])]
        near = (max(span[0], coarse - grid[1] + grid[0]), coarse + grid[1] - grid[0])
        peak = optimize.minimize_scalar(lambda x: -log_integrand(x), bounds=near, method="bounded")
        x = np.linspace(max(span[0], peak.x - 8 * sd), peak.x + 8 * sd, 65)
        area = integrate.simpson(np.exp([log_integrand(at) + peak.fun for at in x]), x=x)
        estimates["log10_with_fluctuations"] = (peak.fun - math.log(area)) / ten
        estimates["log10_normal"] = -stats.norm.logcdf(threshold, stable, sd) / ten
    return estimates


def log10_overcrowding(r: float, sites: int) -> float:
    """Gyllingberg et al.'s eq. 31: the chance that scramble dies out after its largest generation."""
    return sites * math.log1p(-r / math.e * math.exp(-r / math.e)) / math.log(10)


def total_variation_bound(r: float, q: float, s: int, breeding: float) -> float:
    """Their eq. 32: how far a site's arrivals can be from Poisson, when a share `breeding` of sites breed."""
    sites = (2 * s + 1) ** 2
    mean, p, trials = sites * breeding, q / sites, r / q
    if mean == 0 or p == 1:
        return float(mean > 0)
    unused = (1 + breeding * math.expm1(-p * trials)) ** sites
    above = math.floor(mean) + 1
    deviation = 2 * above * (1 - breeding) * stats.binom.pmf(above, sites, breeding)  # de Moivre's E|F − EF|
    thinning = min(p / (2 * math.sqrt(1 - p)), p * (1 - unused))
    return float(thinning + min(p * trials * deviation, math.sqrt(p * trials * (1 - breeding)) / 2))
