"""The models of one population, and of coupled patches, in words."""

from ecotui.archive.methods.words import Params, Sentences, joined, named, so_many, text

_RECURRENCES = {
    "logistic": "the logistic map f(x) = max(0, rx(1 − x))",
    "ricker": "the Ricker map f(x) = rx·exp(−x)",
    "skellam": "the Skellam map f(x) = r(1 − exp(−x))",
    "hassell": "the Hassell map f(x) = rx(1 + x/λ)^(−λ − 1)",
    "beverton-holt": "the generalised Beverton–Holt map f(x) = r(1 − (1 + x/λ)^(−λ))",
}
_NOISES = {
    "none": "m, without noise",
    "poisson": "Poisson distributed with the mean m",
    "additive": "m + σε",
    "lognormal": "m·exp(σε − σ²/2)",
    "demographic": "m + σε√m",
}


def _recurrence(params: Params, scale: str) -> str:
    values = [named("r", params["r"]), named("K", params[scale])]
    if params["map"] in ("hassell", "beverton-holt"):
        values.append(named("λ", params["clustering"]))
    return f"m = K·f(N/K), with {_RECURRENCES[params['map']]}, {joined(values)}"


def _epsilon(params: Params) -> str:
    return f"where ε is a standard normal variable and {named('σ', params['sigma'])}"


def _noise(params: Params) -> Sentences:
    noise = params["noise"]
    if noise in _NOISES:
        yield f"the next count was {_NOISES[noise]}" + (f", {_epsilon(params)}" if "σ" in _NOISES[noise] else "")
    else:
        sites = so_many(params["sites"] or params["scale"], "site")
        yield (
            f"the next count was m plus the normal noise of individuals that compete for {sites} (Johansson & Sumpter "
            f"2003), with binomial broods of the probability {named('q', params['q'])}"
        )
    if noise == "site-environment":
        yield f"for good and bad years, that count was multiplied by exp(σε − σ²/2), {_epsilon(params)}"
    if noise not in ("none", "lognormal"):
        yield "a count that fell to zero or below stayed at zero"


def noisy_map(params: Params) -> Sentences:
    yield "we followed the count N of one population in discrete time (Brännström 2004)"
    yield f"its dynamics followed {_recurrence(params, 'scale')}"
    yield from _noise(params)
    yield f"at time 0, N/K was {text(params['initial'])}"


def projection(params: Params) -> Sentences:
    yield f"we projected the count N of one population in discrete time, from {named('N', params['initial'])} at time 0"
    is_log_linear = params["map"] == "gompertz" or (params["map"], params["noise"]) == ("exponential", "lognormal")
    if is_log_linear:
        yield from _log_linear(params)
    else:
        growth = f"m = N·exp(μ), with {named('μ', params['mu'])}"
        yield f"its dynamics followed {growth if params['map'] == 'exponential' else _recurrence(params, 'scale')}"
        yield from _noise(params)
    yield f"the population counted as lost once N was at or below {text(params['threshold'])}"


def _log_linear(params: Params) -> Sentences:
    has_lag = params["map"] == "gompertz" and bool(params["c2"])
    if params["map"] == "exponential":
        model, terms, values = "exponential", "ln N + μ", [named("μ", params["mu"])]
    else:
        model, terms, values = "Gompertz", "a + c·ln N", [named("a", params["a"]), named("c", params["c"])]
    if has_lag:
        terms, values = f"{terms} + c2·ln N₋₁", [*values, named("c2", params["c2"])]
    noise, legend = ("", "") if params["noise"] == "none" else (" + σε", f", {_epsilon(params)}")
    yield f"the next count followed the {model} model ln N′ = {terms}{noise}, with {joined(values)}{legend}"
    if has_lag:
        yield f"the count a step earlier, N₋₁, was {text(params['previous'] or params['initial'])} at time 0"


def metapopulation(params: Params) -> Sentences:
    side, topology = text(params["side"]), params["topology"]
    patches = {
        "single": "a single patch",
        "pair": "a pair of patches",
        "ring": f"a ring of {side} patches",
        "torus": f"a torus of {side} by {side} patches",
    }
    yield f"we followed the number N of individuals per patch in {patches[topology]}, in discrete time"
    yield f"the recruitment of a patch was {_recurrence(params, 'capacity')}"
    if params["integer"]:
        yield "the recruitment m was rounded down to a whole number"
    if params["stochastic"]:
        yield "the number of recruits was Poisson distributed with the mean m"
    if topology != "single" and params["stochastic"]:
        yield f"each recruit moved to a random nearest neighbour with probability {text(params['dispersal'])}"
    elif topology != "single":
        yield f"a share {text(params['dispersal'])} of the recruits was divided equally among the nearest neighbours"
    initial = "drawn uniformly between 0 and 1" if params["initial"] is None else text(params["initial"])
    yield f"at time 0, N/K was {initial} for each patch"


def step_map(params: Params) -> Sentences:
    yield (
        f"we simulated {text(params['patches'])} globally coupled patches in discrete time, in a reconstruction from "
        "the summary of Paper III in Brännström (2004)"
    )
    yield (
        "the next value of each patch was the mean of F(x) over all patches, plus independent normal noise with sd "
        f"{text(params['sigma'])}, where F(x) was {text(params['high'])} for x below {text(params['threshold'])} and "
        f"{text(params['low'])} otherwise"
    )
    yield f"at time 0, the patches were scattered by the same noise around {text(params['initial'])}"
