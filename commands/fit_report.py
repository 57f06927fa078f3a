"""What `ecotui fit` prints."""

import math
import textwrap
from typing import Any

from ecotui.analysis.fitting.summary import direction
from ecotui.api.fit_reports import start_in_words
from ecotui.commands.output import line_width, table_lines
from ecotui.commands.screen import rows_of, screen_rows, show_report
from ecotui.core.text import counted, number

Facts = dict[str, Any]
Lines = list[str]


def report_lines(facts: Facts, per_step: str, most_lines: float) -> Lines:
    """The summary and the risk, with as many of the cautions as fit, and at least the first."""
    rows, cautions = _summary_rows(facts, per_step), facts["summary"]["cautions"]
    risk = ["", *_risk_lines(facts["risk"], facts["summary"]["regulated"], per_step)] if "risk" in facts else []

    def lines_with(shown: int) -> Lines:
        listed = [("Caution", caution) for caution in cautions[:shown]]
        if left := len(cautions) - shown:
            listed.append(("", f"--all gives {counted(left, 'more caution')}"))
        return table_lines([*rows, *listed]) + risk

    fitting = (shown for shown in range(len(cautions), 0, -1) if len(lines_with(shown)) <= most_lines)
    return lines_with(next(fitting, min(len(cautions), 1)))


def _summary_rows(facts: Facts, per_step: str) -> list[tuple[str, str]]:
    best, summary = facts["fits"][0], facts["summary"]
    rows = [("Dynamics", summary["dynamics"])]
    if trend := summary["trend"]:
        word = {"growing": "growing, by", "declining": "declining, by", "unclear": "none is clear:"}[direction(trend)]
        change = f"{word} a factor of {number(trend['factor'], 5)} {per_step} ({_span(trend['interval'])})"
        rows.append(("Trend", f"{change}, over {counted(trend['intervals'], 'interval')}"))
    rows += [
        ("Density dependence", _dependence(summary)),
        ("Best by AICc", f"{_label(best)}, from {counted(best['estimated_from'], 'interval')}"),
        ("Equation", summary["equation"]),
        ("Growth when rare", _growth(summary, best, per_step)),
        ("Carrying capacity", _capacity(summary, best)),
    ]
    if "half_saturation" in summary:
        rows.append(("Half-saturation", number(summary["half_saturation"], 5)))
    if "environment_share" in summary:
        rows.append(("Environment", f"{summary['environment_share']:.0%} of the variance of the next count"))
    if not math.isnan(best.get("cycle_length", math.nan)):
        rows.append(("Cycle", f"{best['cycle_length']:.2f} steps"))
    return rows


def _label(fit: Facts) -> str:
    return f"{fit['map']} with {fit['noise']} noise"


def _span(interval: Any) -> str:
    return "95% interval " + " to ".join(map(number, interval))


def _growth(summary: Facts, best: Facts, per_step: str) -> str:
    if lowest := summary.get("growth_at_lowest_count"):
        at_lowest = (
            f"a factor of {number(lowest['factor'])} {per_step} at the lowest count, {number(lowest['count'], 6)}"
        )
        return f"{at_lowest}; gompertz has no limit at zero"
    mean, median = (number(summary[key], 5) for key in ("growth_when_rare", "median_growth_when_rare"))
    text = f"a factor of {mean} {per_step}" + (f" on average, and {median} as a median" if median != mean else "")
    return text + ("; the counts do not pin it down" if "r" in best["unidentified"] else "")


def _capacity(summary: Facts, best: Facts) -> str:
    if math.isnan(capacity := summary["carrying_capacity"]):
        return "none in sight" if best["dynamics"] == "growing" else "none"
    is_sure = summary["regulated"] and best["dynamics"] != "unclear"
    return number(capacity, 5) + ("" if is_sure else " in this model, but the counts do not establish one")


def _dependence(summary: Facts) -> str:
    if (test := summary["density_dependence"]) is None:
        return "not tested: too few counts are both one step apart and above zero"
    if test["shown"] and summary["trend_with_error"]:
        return f"doubtful (p = {number(test['p'], 2)}, if the counts are exact)"
    if test["shown"] and not summary["regulated"]:
        return f"doubtful (p = {number(test['p'], 2)}, without the counts across gaps)"
    word = "not shown" if not test["shown"] else "shown, with a delay" if test["delayed"] else "shown"
    return f"{word} (p = {number(test['p'], 2)})"


def _chance(probability: float, paths: int) -> str:
    """If no path fell, the chance is below 3/paths with 95% confidence."""
    return f"{number(100 * probability, 2 if probability < 0.995 else 4)}%" if probability else f"<{300 / paths:.2g}%"


def _risk_lines(risk: Facts, is_regulated: bool, per_step: str) -> Lines:
    models, curve, horizon = risk["models"], risk["curve"], risk["horizon"]
    doubt = "the evidence for regulation is weak" if is_regulated else "regulation is not established"
    heading = f"Chance of falling to {risk['threshold']:g} or below, from {start_in_words(risk['start'])}, "
    heading += f"under {_label(risk)}"
    heading += "." if risk["regulation_is_firm"] or "exponential" not in risk["map"] else f", since {doubt}."
    heading += "" if per_step == "a step" else f" A step is {per_step.removeprefix('in ')}."
    rows: list[tuple[str, ...]] = [("within", "risk", "at the estimates", "range over plausible models")]
    for time in sorted({math.ceil(horizon * share) for share in (0.1, 0.25, 0.5, 1)}):
        chances = (_chance(curve[key][time], models[0]["paths"]) for key in ("probability", "at_estimates"))
        low, high = (_chance(curve[key][time], models[-1]["paths"]) for key in ("low", "high"))
        span = "no other" if len(models) == 1 else low if low == high else f"{low} to {high}"
        rows.append((counted(time, "step"), *chances, span))
    return textwrap.wrap(heading, min(line_width(), 100), break_on_hyphens=False) + table_lines(rows)


def details(facts: Facts) -> list[Lines]:
    """What --all adds."""
    parts = [_estimates(facts["fits"][0]), _ranked(facts["fits"])]
    if facts["apart"]:
        heading = "Models with likelihoods of their own, whose ΔAICc is found by way of the plain model"
        parts.append([heading, *table_lines([("map", "ΔAICc", "estimates"), *map(_apart_row, facts["apart"])])])
    return parts + ([_risks_by_model(facts["risk"])] if "risk" in facts else [])


def _risks_by_model(risk: Facts) -> Lines:
    rows: list[tuple[str, ...]] = [("model", "ΔAICc", "risk", "at the estimates")]
    for model in (*risk["models"], *risk["other_noises"]):
        chances = (_chance(model[key], model["paths"]) for key in ("probability", "at_estimates"))
        label = _label(model) + (" (less plausible)" if model in risk["other_noises"] else "")
        rows.append((label, "" if math.isnan(model["delta_aicc"]) else f"{model['delta_aicc']:.1f}", *chances))
    return [f"The risk within {counted(risk['horizon'], 'step')}, under each model", *table_lines(rows)]


def _flags(fit: Facts) -> str:
    at_bound = [name for name in fit["at_bound"] if name not in fit["unidentified"]]
    flags = [
        "" if fit["converged"] else "did not converge",
        f"cannot pin down {', '.join(fit['unidentified'])}" if fit["unidentified"] else "",
        f"{', '.join(at_bound)} at the bound" if at_bound else "",
    ]
    return "; ".join(filter(None, flags))


def _estimates(best: Facts) -> Lines:
    spans = {name: " to ".join(map(number, ends)) for name, ends in best["intervals"].items()}
    spans |= dict.fromkeys(best["unidentified"], "unknown") | dict.fromkeys(best["fixed"], "held fixed")
    estimates = ((name, number(value, 6), spans[name]) for name, value in best["params"].items())
    return [f"The estimates of {_label(best)}", *table_lines([("", "estimate", "95% interval"), *estimates])]


def _ranked(fits: list[Facts]) -> Lines:
    rows = [
        (fit["map"], fit["noise"], f"{fit['delta_aicc']:.1f}", f"{fit['loglik']:.3f}", fit["dynamics"], _flags(fit))
        for fit in fits
    ]
    heading = f"The models, ranked on {counted(fits[0]['transitions'], 'interval')}"
    return [heading, *table_lines([("map", "noise", "ΔAICc", "loglik", "if it were true", ""), *rows])]


def _apart_row(fit: Facts) -> tuple[str, str, str]:
    estimates = [f"{name} {number(value, 5)}" for name, value in fit["params"].items()]
    if not math.isnan(fit.get("cycle_length", math.nan)):
        estimates.append(f"a cycle of {fit['cycle_length']:.2f} steps")
    return fit["map"], f"{fit['delta_aicc']:.1f}", ", ".join(estimates)


def show_each(facts: Facts, everything: bool) -> None:
    heading = ["series", "intervals", "best", "trend", "capacity", "density dependence", "dynamics"]
    rows = [heading + ["risk", "plausible models"] * ("risk" in facts["series"][0])]
    for series in facts["series"]:
        best, summary = series["fits"][0], series["summary"]
        row = [series["name"], f"{best['estimated_from']:,}", f"{best['map']}, {best['noise']}"]
        row += [number(summary["trend"]["factor"]) if summary["trend"] else ""]
        row += [number(summary["carrying_capacity"]) if summary["regulated"] else ""]
        row += [_dependence(summary).partition(" (")[0].partition(":")[0], summary["dynamics"]]
        if risk := series.get("risk"):
            span = " to ".join(_chance(end, risk["models"][-1]["paths"]) for end in risk["range"])
            row += [_chance(risk["probability"], risk["models"][0]["paths"]), span]
        rows.append(row)
    lines = table_lines(rows)
    notes = [
        f"note: {series['name']}: {note}"
        for series in facts["series"]
        for note in (*series["summary"]["cautions"], *series["notes"])
    ]
    if not everything and notes and rows_of([*lines, *notes]) > screen_rows() - 3:
        notes = [f"note: these series have {counted(len(notes), 'caution')}, which --all gives"]
    show_report(lines, notes=[*notes, "--each --project NAME shows one series in full"], everything=everything)
