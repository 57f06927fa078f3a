"""What `ecotui fit` prints."""

import math
from typing import Any

from ecotui.api.fit_reports import start_in_words
from ecotui.api.fit_summary import direction
from ecotui.commands.output import say, show, show_table
from ecotui.text import counted, number

_MOST_LISTED = 10
Facts = dict[str, Any]


def show_report(facts: Facts, per_step: str, every_fit: bool) -> None:
    _show_summary(facts, per_step)
    _show_fits(facts, every_fit)


def _show_summary(facts: Facts, per_step: str) -> None:
    best, summary = facts["fits"][0], facts["summary"]
    rows = [
        ("Best", f"{_label(best)}, on {best['transitions']:,} transitions"),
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
    if trend := summary["trend"]:
        word = {"growing": "growing, by", "declining": "declining, by", "unclear": "none is clear:"}[direction(trend)]
        rows.append(
            ("Trend", f"{word} a factor of {number(trend['factor'], 5)} {per_step} ({_span(trend['interval'])})")
        )
    rows += [("Density dependence", _dependence(summary)), ("Dynamics", summary["dynamics"])]
    show_table([*rows, *(("Caution", caution) for caution in summary["cautions"])])
    if "risk" in facts:
        _show_risk(facts["risk"])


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
    is_sure = summary["dynamics"] == best["dynamics"] != "unclear"
    return number(capacity, 5) + ("" if is_sure else " in this model, but the counts do not establish one")


def _dependence(summary: Facts) -> str:
    if (test := summary["density_dependence"]) is None:
        return "not tested: too few counts are above zero"
    if test["shown"] and summary["trend_with_error"]:
        return f"doubtful (p = {number(test['p'], 2)}, if the counts are exact)"
    word = "not shown" if not test["shown"] else "shown, with a delay" if test["delayed"] else "shown"
    return f"{word} (p = {number(test['p'], 2)})"


def _chance(probability: float, paths: int) -> str:
    """If no path fell, the chance is below 3/paths with 95% confidence."""
    return f"{number(100 * probability, 2 if probability < 0.995 else 4)}%" if probability else f"<{300 / paths:.2g}%"


def _show_risk(risk: Facts) -> None:
    models, curve, horizon = risk["models"], risk["curve"], risk["horizon"]
    paths = models[0]["paths"]
    show(f"\nChance of falling to {risk['threshold']:g} or below, from {start_in_words(risk['start'])}")
    rows = [("within", "risk", "at the estimates", "plausible models")]
    for time in sorted({math.ceil(horizon * share) for share in (0.1, 0.25, 0.5, 1)}):
        chances = (_chance(curve[key][time], paths) for key in ("probability", "at_estimates"))
        low, high = (_chance(curve[key][time], models[-1]["paths"]) for key in ("low", "high"))
        rows.append(
            (counted(time, "step"), next(chances), next(chances), f"{low} to {high}" if models[1:] else "no other")
        )
    show_table(rows)
    if models[1:] or risk["other_noises"]:
        show(f"\nWithin {counted(horizon, 'step')}, under each model")
        rows = [("model", "ΔAICc", "risk", "at the estimates")]
        for model in (*models, *risk["other_noises"]):
            chances = (_chance(model[key], model["paths"]) for key in ("probability", "at_estimates"))
            label = _label(model) + ("" if model in models else " (less plausible)")
            rows.append((label, f"{model['delta_aicc']:.1f}", next(chances), next(chances)))
        show_table(rows)


def _flags(fit: Facts) -> str:
    at_bound = [name for name in fit["at_bound"] if name not in fit["unidentified"]]
    flags = [
        "" if fit["converged"] else "did not converge",
        f"cannot pin down {', '.join(fit['unidentified'])}" if fit["unidentified"] else "",
        f"{', '.join(at_bound)} at the bound" if at_bound else "",
    ]
    return "; ".join(filter(None, flags))


def _show_fits(facts: Facts, every_fit: bool) -> None:
    fits, best = facts["fits"], facts["fits"][0]
    spans = {name: " to ".join(map(number, ends)) for name, ends in best["intervals"].items()}
    spans |= dict.fromkeys(best["unidentified"], "unknown") | dict.fromkeys(best["fixed"], "held fixed")
    show()
    estimates = ((name, number(value, 6), spans[name]) for name, value in best["params"].items())
    show_table([("", "estimate", "95% interval"), *estimates])
    rows = [
        (
            fit["map"],
            fit["noise"],
            f"{fit['aicc'] - best['aicc']:.1f}",
            f"{fit['loglik']:.3f}",
            fit["dynamics"],
            _flags(fit),
        )
        for fit in (fits if every_fit else fits[:_MOST_LISTED])
    ]
    show()
    show_table([("map", "noise", "ΔAICc", "loglik", "dynamics", ""), *rows])
    if len(rows) < len(fits):
        show(f"and {len(fits) - len(rows)} more, which --all lists")
    if facts["apart"]:
        show("\nListed apart, with likelihoods of their own. ΔAICc is against the same model without the error or lag")
        show_table([("map", "ΔAICc", "estimates"), *map(_apart_row, facts["apart"])])


def _apart_row(fit: Facts) -> tuple[str, str, str]:
    estimates = [f"{name} {number(value, 5)}" for name, value in fit["params"].items()]
    if not math.isnan(fit.get("cycle_length", math.nan)):
        estimates.append(f"a cycle of {fit['cycle_length']:.2f} steps")
    return fit["map"], f"{fit['against_plain']:+.1f}", ", ".join(estimates)


def show_each(facts: Facts) -> None:
    heading = ["series", "transitions", "best", "trend", "capacity", "density dependence", "dynamics"]
    rows = [heading + ["risk", "plausible models"] * ("risk" in facts["series"][0])]
    for series in facts["series"]:
        best, summary = series["fits"][0], series["summary"]
        row = [series["name"], f"{best['transitions']:,}", f"{best['map']}, {best['noise']}"]
        row += [number(summary["trend"]["factor"]) if summary["trend"] else "", number(summary["carrying_capacity"])]
        row += [_dependence(summary).partition(" (")[0].partition(":")[0], summary["dynamics"]]
        if risk := series.get("risk"):
            span = " to ".join(_chance(end, risk["models"][-1]["paths"]) for end in risk["range"])
            row += [_chance(risk["probability"], risk["models"][0]["paths"]), span]
        rows.append(row)
    show_table(rows)
    for series in facts["series"]:
        for note in (*series["summary"]["cautions"], *series["notes"]):
            say(f"note: {series['name']}: {note}")
    say("--each --project NAME shows one series in full")
