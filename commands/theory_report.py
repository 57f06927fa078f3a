"""What `ecotui theory` prints."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from ecotui.commands.landscape_report import landscape_lines, threshold_lines
from ecotui.commands.output import table_lines
from ecotui.commands.settings_report import changed_settings
from ecotui.core.text import number, value_text

_MOST_POINTS = 8
_ESTIMATES = {
    "one_jump_paper": "one jump, the paper's rate (eq. 33)",
    "one_jump_exact": "one jump, the exact rate",
    "with_fluctuations": "with fluctuations (eq. 17)",
    "normal": "normal tail (eq. 34)",
}


def theory_lines(facts: dict[str, Any]) -> list[str]:
    fixed = {name: value for name, value in facts["params"].items() if name != facts.get("along")}
    return table_lines([*_lines(facts), ("for", f"{facts['model']} with {changed_settings(facts['model'], fixed)}")])


def rule_lines(facts: dict[str, Any]) -> list[str]:
    rows = [(str(k), number(value, 6)) for k, value in enumerate(facts["offspring"])]
    verdict = "yes" if facts["possible"] else f"no: {facts['reason']}"
    return table_lines([("possible", verdict), ("at a site", "offspring"), *rows])


def _densities(point: dict[str, Any]) -> str:
    text = " ".join(
        f"{name}={number(value, 6)}" for name, value in point.items() if isinstance(value, float) and name != "sd"
    )
    return text + (f", sd {number(point['sd'])}" if point.get("sd") else "")


def _matrix(values: Any) -> str:
    return (
        number(values.item())
        if values.size == 1
        else "; ".join(" ".join(map(number, row)) for row in values.reshape(-1, 2))
    )


def _power(log10: float) -> str:
    return number(10**log10, 3) if abs(log10) < 300 else f"10^{log10:.0f}" if math.isfinite(log10) else "never"


Lines = Iterator[tuple[str, str]]


def _lines(facts: dict[str, Any]) -> Lines:
    if "thresholds" in facts:
        yield from threshold_lines(facts)
    elif "growth_rate" in facts and "along" not in facts:
        yield from landscape_lines(facts)
    for key in _shown_keys(facts):
        proviso = f"under {facts['assumes'][key]} only: " if key in facts["assumes"] else ""
        for label, text in _SECTIONS[key](facts[key], facts):
            yield label, proviso + text


def _shown_keys(facts: dict[str, Any]) -> list[str]:
    if "along" in facts:
        keys = ["rate"] if "thresholds" in facts and not facts["bifurcations"] else ["rate", "bifurcations"]
    else:
        keys = [key for key in _SECTIONS if key == "rate" or not _is_replaced(key, facts)]
    return [key for key in keys if key in facts]


def _is_replaced(key: str, facts: dict[str, Any]) -> bool:
    """On a landscape, an answer for global dispersal is shown only where there is no better one."""
    if "growth_rate" not in facts or key not in facts["assumes"]:
        return False
    if facts["assumes"][key] != "global dispersal":  # it is for another landscape altogether
        return True
    return facts["spatial"] is not None and key not in ("invasion", "total_variation_bound")


def _rate(rate: dict[str, float], _: object) -> Lines:
    paper = f"the paper's function gives {number(rate['paper'], 6)}"
    yield f"I({rate['y']:g}, {rate['x']:g})", f"{number(rate['exact'], 6)}; {paper}"


def _bifurcations(events: list[dict[str, Any]], facts: dict[str, Any]) -> Lines:
    for event in events:
        yield event["kind"], f"{facts['along']} = {event['value']:.8g}, near density {value_text(event['density'])}"
    if not events:
        yield "bifurcations", "none of a fixed point in this range"


def _fixed_points(points: list[dict[str, Any]], _: object) -> Lines:
    for point in points:
        values = ", ".join(
            number(real) + (f"{imaginary:+.4g}i" if imaginary else "") for real, imaginary in point["eigenvalues"]
        )
        stability = "stable" if point["stable"] else "not stable"
        yield "fixed point", f"{_densities(point)}; {stability}, eigenvalues {values}"
        if "variance" in point and point["density"]:
            stationary = f"; stationary covariance {_matrix(point['covariance'])}" if "covariance" in point else ""
            yield "", f"one-step covariance {_matrix(point['one_step_covariance'])}{stationary}"


def _attractor(orbit: dict[str, Any] | None, _: object) -> Lines:
    if orbit is None:
        yield "from initial", "grows without bound"
        return
    kind = f"period {orbit['period']}" if orbit["period"] else "no period"
    yield "from initial", f"{kind}, mean {number(orbit['mean'], 6)}, Lyapunov exponent {number(orbit['lyapunov'])}"
    yield from (("", _densities(point)) for point in orbit["points"][:_MOST_POINTS] if orbit["period"] > 1)


def _first_step(step: dict[str, Any], _: object) -> Lines:
    yield "first step", f"mean {_matrix(step['mean'])}, covariance {_matrix(step['covariance'])}"


def _invasion(items: list[dict[str, Any]], _: object) -> Lines:
    for item in items:
        growth = number(round(item["growth"], 9) + 0.0)
        yield "invasion", "rare {invader} among {resident}: {verdict}".format(**item) + f", log growth {growth}"


def _total_variation(bound: float, _: object) -> Lines:
    yield "total variation", f"arrivals are within {number(bound)} of Poisson at the top fixed point"


def _overcrowding(chance: dict[str, float], _: object) -> Lines:
    yield "overcrowding", f"the largest generation is the last with chance {_power(chance['log10_probability'])}"


def _extinction_time(time: float | None, _: object) -> Lines:
    if time == math.inf:
        yield "extinction time", "never, or beyond 1e308 steps"
    elif time is not None:
        yield "extinction time", f"{time:.8g} steps on average from initial, exactly"


def _quasi_stationary(settled: dict[str, Any], _: object) -> Lines:
    moments = f"mean {number(settled['mean'], 6)}, sd {number(settled['sd'])}"
    yield "quasi-stationary", f"{moments}; --json has the distribution"


def _estimates(estimates: dict[str, float], _: object) -> Lines:
    yield "estimated time", f"to fall to {number(estimates['threshold'])}, after Johansson & Sumpter (2003):"
    for key, words in _ESTIMATES.items():
        if f"log10_{key}" in estimates:
            yield "", f"{_power(estimates[f'log10_{key}'])}  {words}"


_SECTIONS: dict[str, Callable[[Any, dict[str, Any]], Lines]] = {
    "rate": _rate,
    "bifurcations": _bifurcations,
    "fixed_points": _fixed_points,
    "attractor": _attractor,
    "first_step": _first_step,
    "invasion": _invasion,
    "total_variation_bound": _total_variation,
    "overcrowding": _overcrowding,
    "mean_extinction_time": _extinction_time,
    "quasi_stationary": _quasi_stationary,
    "extinction_estimates": _estimates,
}
