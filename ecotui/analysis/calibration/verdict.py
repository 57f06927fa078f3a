"""The outcome of a calibration's checks, in plain sentences."""

from ecotui.analysis.calibration.checks import Facts, doubtful_coverage
from ecotui.core.text import value_text

_NOTABLE_CORRELATION, _STRONG_CORRELATION = 0.3, 0.8
_MOST_NAMED = 4


def alarm(facts: Facts) -> str:
    """Empty unless the model cannot have produced the data."""
    checks = facts["checks"]
    if checks["fits"]:
        return ""
    oddest = checks["oddest"]
    edges = _joined([f"the {edge} end of {name}" for name, edge in checks["at_edge"].items()])
    return (
        f"The data look like nothing that the model produced (p = {checks['p_value']:.2g}), so no estimates are given. "
        f"Most of all, {oddest['feature']} is {oddest['is']} than in the runs that are most like the data. "
        + (f"Those runs crowd against {edges}, so a wider range may help. " if edges else "")
        + "Check the founders, the times, --as and the ranges, and allow for how the data were gathered with "
        "--detection and --error. Data that did come from the model raise this alarm once in 100 times."
    )


def verdict(facts: Facts) -> list[str]:
    """One paragraph for each check. Doubts about the intervals come first."""
    checks = facts["checks"]
    if not checks["fits"]:
        return [alarm(facts), *_about_runs(facts["runs"])]
    shared = [f"The intervals and the checks may be too sure, because {checks['shared_chance']}."]
    return [
        *(shared if checks["shared_chance"] else []),
        _about_coverage(checks),
        f"The data look like the model's own (p = {checks['p_value']:.2g}; 0.01 or less would be an alarm).",
        *_about_parameters(facts),
        *_about_correlations(facts["correlations"]),
        _about_more_runs(facts),
        *_about_runs(facts["runs"]),
    ]


def _joined(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _about_coverage(checks: Facts) -> str:
    coverage = checks["coverage"]
    if len(coverage) > _MOST_NAMED:
        held = f"{min(coverage.values()):.0%} to {max(coverage.values()):.0%} of the time, by parameter"
    else:
        held = _joined([f"{share:.0%} of the time for {name}" for name, share in coverage.items()])
    text = f"For {checks['held_out']} held-out runs, the intervals held the truth {held}."
    for name in checks["too_narrow"]:
        near = checks["coverage_near_data"][name]
        text += f" The interval of {name} is too narrow: it held {near:.0%} of the time for runs like the data."
    for name, chance in doubtful_coverage(checks).items():
        text += f" The interval of {name} may be a little narrow, since that share is low (p = {chance:.2g})."
    return text


def _about_parameters(facts: Facts) -> list[str]:
    checks = facts["checks"]
    found = ["The data say something about every parameter."]
    if names := checks["uninformed"]:
        whose = "its posterior is" if len(names) == 1 else "the posterior of each is"
        found = [f"The data say nothing about {_joined(names, 'or')}: {whose} its prior."]
    for name, edge in checks["at_edge"].items():
        posterior = facts["posterior"][name]
        if isinstance(prior := posterior["prior"], list):
            bound = value_text(prior[0 if edge == "low" else -1])
        else:
            bound = f"{prior[edge]:g} {posterior['unit']}".strip()
        found.append(
            f"The posterior of {name} presses against the {edge} end of its prior, {bound}. "
            "Widen the range, unless values beyond it are impossible."
        )
    return found if checks["at_edge"] else [f"{found[0]} No posterior presses against its prior's edge."]


def _about_correlations(correlations: list[Facts]) -> list[str]:
    if not correlations:
        return []
    notable = [each for each in correlations if abs(each["correlation"]) >= _NOTABLE_CORRELATION][:_MOST_NAMED]
    pairs = [
        f"{each['correlation']:+.2f} between {' and '.join(each['between'])}" for each in notable or correlations[:1]
    ]
    if not notable:
        return [f"The estimates are hardly correlated (at most {pairs[0]})."]
    is_strong = abs(notable[0]["correlation"]) >= _STRONG_CORRELATION
    lesson = " The data fix a combination of such a pair better than either one." if is_strong else ""
    return [f"The estimates have a correlation of {'; '.join(pairs)}.{lesson}"]


def _about_more_runs(facts: Facts) -> str:
    checks = facts["checks"]
    name, gain = max(checks["gain_from_doubling"].items(), key=lambda item: item[1])
    if not checks["more_runs_would_help"]:
        return "More runs would change little: half as many gave intervals of much the same width."
    if checks["too_few_kept"]:
        reason = f"the intervals rest on only {facts['runs']['kept']} kept runs"
    elif checks["too_narrow"]:
        reason = "the kept runs would then be nearer to the data"
    else:
        reason = f"the last doubling of their number narrowed the interval of {name} by {gain:.0%}"
    return f"More runs would help, since {reason}. Raise the sample's count."


def _about_runs(runs: Facts) -> list[str]:
    text = f"Of {runs['total']:,} runs, {runs['used']:,} were used"
    text += f", among them {runs['died_out']:,} that died out." if runs["died_out"] else "."
    if not (runs["failed"] or runs["exploded"] or runs["exploded_later"]):
        text += " None failed or exploded."
    if runs["exploded"]:
        text += (
            f" {runs['exploded']:,} exploded or diverged before the last observation, and count as unlike the data"
            f"{_within(runs['exploded_within_intervals'])}."
        )
    if runs["exploded_later"]:
        text += f" {runs['exploded_later']:,} exploded or diverged only after the last observation, and were used."
    if runs["failed"]:
        text += (
            f" {runs['failed']:,} failed{_within(runs['failed_within_intervals'])}. The posterior gives too little "
            "weight to values like theirs; `ecotui inspect` says why they failed."
        )
    if runs["without_values"]:
        text += f" {runs['without_values']:,} had no value for some observation, and count as unlike the data."
    if runs["repeats"]:
        text += f" {runs['repeats']:,} only repeated another."
    if runs["pending"]:
        text += f" {runs['pending']:,} are not done yet; `ecotui sweep` finishes them."
    return [text]


def _within(count: int | None) -> str:
    return "" if count is None else f" ({count:,} of them had values within the intervals)"
