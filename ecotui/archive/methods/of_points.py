"""The models in continuous space, in words."""

from ecotui.archive.methods.words import Params, Sentences, is_ever_positive, so_many, text

_CLOSURES = {
    "mean-field": "the mean-field closure, which ignores correlations",
    "power2": "a power-2 closure",
    "power2-asymmetric": "an asymmetric power-2 closure",
    "kirkwood": "Kirkwood's superposition closure",
    "fisher-kopeliovich": "the Fisher–Kopeliovich closure",
}
_USUAL_WEIGHTS = {"power2": [1, 1, 1], "power2-asymmetric": [4, 1, 1]}
_PROCESS = "a birth–death process of individuals in continuous space and time (Omelyan 2020)"


def _rates(params: Params, has_space: bool) -> Sentences:
    if params["types"] != 1:
        yield (
            f"there were {so_many(params['types'], 'type')}; a list below gives a value for each type, and a list of "
            "lists gives, for each type, the effect of each type of neighbour"
        )
    yield f"the intrinsic birth rate was {text(params['birth'])}, and the intrinsic death rate {text(params['death'])}"
    if has_space and is_ever_positive(params["movement"]):
        yield f"the intrinsic rate of moving was {text(params['movement'])}"
    effects = {"competition": "death rate", "facilitation": "birth rate"} | (
        {"avoidance": "rate of moving"} if has_space else {}
    )
    for name, rate in effects.items():
        if is_ever_positive(params[name]):
            reach = f" and the range {text(params[f'{name}_range'])}" if has_space else ""
            yield f"each neighbour added to the {rate} by a kernel with the integral {text(params[name])}{reach}"
    if has_space:
        if is_ever_positive([params["birth"], params["facilitation"]]):
            yield f"offspring were displaced by a kernel with the range {text(params['dispersal_range'])}"
        if is_ever_positive([params["movement"], params["avoidance"]]):
            yield f"moves followed a kernel with the range {text(params['movement_range'])}"
        shape, meaning = ("Gaussian", "sd") if params["kernel"] == "gaussian" else ("top-hats", "radius")
        yield f"all kernels were {shape}, and a range is the {meaning}"


def points(params: Params) -> Sentences:
    yield f"we simulated exactly {_PROCESS}"
    yield f"space was a torus in {so_many(params['dim'], 'dimension')}, with edges of length {text(params['length'])}"
    yield from _rates(params, has_space=True)
    count = "Poisson" if params["start"] == "poisson" else "fixed"
    yield f"at time 0, a {count} number of individuals lay uniformly, at the density {text(params['initial'])}"


def moments(params: Params) -> Sentences:
    closure = params["closure"]
    yield f"we solved the spatial moment equations of {_PROCESS}"
    weights = (
        f", with the weights {text(params['weights'] or _USUAL_WEIGHTS[closure])}" if closure in _USUAL_WEIGHTS else ""
    )
    yield f"the equations were closed by {_CLOSURES[closure]}{weights}"
    yield from _rates(params, has_space=closure != "mean-field")
    yield f"at time 0, the density was {text(params['initial'])}, without correlations"
    if closure != "mean-field":
        yield f"space had {so_many(params['dim'], 'dimension')}"
        spacing, extent = (
            f"the {name} {text(params[name])}" if params[name] else f"an automatic {name}"
            for name in ("spacing", "extent")
        )
        limit = "" if params["extent"] else f", which was at most half of the length {text(params['length'])}"
        yield f"the grid of separations had {spacing} and {extent}{limit}"
    if params["step"]:
        yield f"time advanced by fourth-order Runge–Kutta steps of {text(params['step'])}"
