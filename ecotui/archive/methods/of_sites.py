"""The site-based models in words."""

from ecotui.archive.methods import of_landscapes
from ecotui.archive.methods.words import Params, Sentences, example, joined, named, of_species, so_many, text
from ecotui.models.sites.rules import rule_of

_GYLLINGBERG, _JOHANSSON = "Gyllingberg, Sumpter & Brännström 2023", "Johansson & Sumpter 2003"
_PREDATORS = "every predator that shared a site with prey had a brood"
_RULES = {
    "scramble": "competition was by scramble: a site yielded a brood only if it held exactly one individual",
    "contest": "competition was by contest: each occupied site yielded one brood",
    "cooperation": "breeding needed co-operation: a site yielded one brood if it held two or more individuals",
    "scramble-contest": (
        "two species competed for sites: the scramble species had a brood where it had exactly one individual, and the "
        "contest species had one brood at each site that it occupied without the other"
    ),
    "predator-prey": f"a prey individual had a brood if it was alone on its site, and {_PREDATORS}",
    "predator-prey-unlimited": f"every prey individual on a site without predators had a brood, and {_PREDATORS}",
}


def _species(params: Params) -> list[str]:
    """Empty if there is only one."""
    names = rule_of(example(params["rule"])).species
    return [f"the {name} species" for name in names] if len(names) > 1 else []


def _each(params: Params, name: str) -> str:
    """'r = 10', or a value for each species."""
    value, species = params[name], _species(params)
    if name == "r" and species and params["r2"] is not None:
        value = [of_species(value, 0), params["r2"]]
    if not (species and isinstance(value, list)):
        return named(name, of_species(value, 0)) + (" for each species" if species else "")
    return joined(f"{named(name, own)} for {who}" for own, who in zip(value, species, strict=True))


def _rule(params: Params, has_chance: bool) -> Sentences:
    spec, rule = params["rule"], rule_of(example(params["rule"]))
    if isinstance(spec, str):
        yield _RULES[spec]
        yield f"the mean brood size was {_each(params, 'r')}"
    else:
        yield from _own_rule(params)
    if rule.starving is not None:
        yield f"a predator without prey survived with probability {text(params['survival'])}"
    if has_chance and params["q"] in (1, [1, 1]):
        yield "a brood had a fixed size, which was rounded at random if its mean was not a whole number"
    elif has_chance:
        yield f"a brood with the mean m was binomial, with m/q trials and the probability {_each(params, 'q')}"
    if spread := params.get("environment"):
        yield (
            f"every mean brood was multiplied by a shared lognormal factor with mean 1 and sd {text(spread)} on the "
            f"log scale, whose logarithm varied {of_landscapes.memory_of_years(params)}"
        )


def _own_rule(params: Params) -> Sentences:
    spec, species = params["rule"], _species(params)
    rule = rule_of(example(spec))
    for position, per_capita in enumerate(rule.per_capita):
        unit = "per individual" if per_capita else "per site"
        if species:
            rows = joined(map(text, spec["offspring"][position]))
            yield (
                f"the mean offspring {unit} of {species[position]} followed a table with the rows {rows}, for 0, 1 and "
                f"so on of {species[0]} down the rows and of {species[1]} along them"
            )
        else:
            yield f"the mean offspring {unit} were {text(spec['offspring'])} for 0, 1 and so on individuals at the site"
    yield "the last entries of the rule held for all larger numbers"
    if rule.relative:
        yield f"the entries of the rule were multiplied by {_each(params, 'r')}"


def _initial(params: Params, region: str = "") -> str:
    densities = _each(params, "initial").replace("initial = ", "")
    return f"the density per site at time 0 was {densities} {region}".rstrip()


def _clustering(params: Params) -> Sentences:
    if (shape := params["clustering"]) is not None:
        weights = f"Gamma-distributed weights of the sites with the shape {text(shape)}"
        yield f"individuals were clustered, by {weights} (Brännström 2004)"


def _on_landscape(params: Params) -> Sentences:
    yield from of_landscapes.sites_and_habitat(params)
    if of_landscapes.has_habitat(params):
        yield "a site's quality was the probability that it yielded its offspring"
    yield from of_landscapes.dispersal(params, _species(params))
    yield of_landscapes.listed_founders(params) or _initial(params, of_landscapes.founders_region(params))


def lattice(params: Params) -> Sentences:
    yield (
        "we simulated an individual-based model in which, in each generation, individuals compete for the sites of a "
        f"grid and their offspring disperse ({_GYLLINGBERG})"
    )
    yield from _rule(params, has_chance=True)
    yield from _on_landscape(params)


def integrodifference(params: Params) -> Sentences:
    has_chance = params["noise"] != "none"
    yield (
        "we iterated an integrodifference equation (Kot & Schaffer 1986) for the density of individuals that compete "
        "for the sites of a grid, in which the number at a site is taken to be Poisson distributed"
    )
    if has_chance:
        yield (
            "the breeding sites and their broods were drawn at random, with a correction for "
            "siblings that land together, and the offspring then spread without further noise"
        )
    if params["cell"] not in (None, 1):
        yield f"the equation was solved on cells of {text(params['cell'])} by {text(params['cell'])} sites"
    elif params["cell"] is None and has_chance:
        yield "the equation was solved on square cells of sites, whose size ecotui chose to suit the kernel"
    yield from _rule(params, has_chance)
    yield from _on_landscape(params)
    yield from of_landscapes.front_threshold(params)
    if of_landscapes.uses_units(params):
        yield f"a site counted towards the occupied area if its density was above {text(params['front_threshold'])}"


def well_mixed(params: Params) -> Sentences:
    yield (
        f"we simulated a site-based model ({_JOHANSSON}) in which, in each generation, individuals land at random on "
        f"any of {so_many(params['sites'], 'site')}"
    )
    yield from _clustering(params)
    yield from _rule(params, has_chance=True)
    yield _initial(params)


def mean_field(params: Params) -> Sentences:
    yield (
        "we iterated the deterministic mean-field map of a site-based model, which is its limit for infinitely many "
        f"well-mixed sites ({_JOHANSSON})"
    )
    yield from _clustering(params)
    yield from _rule(params, has_chance=False)
    yield _initial(params)


def normal(params: Params) -> Sentences:
    yield (
        f"we simulated the normal approximation of a site-based model ({_JOHANSSON}), which adds to the mean-field map "
        f"the normal noise of {so_many(params['sites'], 'well-mixed site')}"
    )
    yield from _rule(params, has_chance=True)
    yield "a species that fell to zero or below was lost"
    yield _initial(params)


def local(params: Params) -> Sentences:
    yield (
        f"we iterated the local correlation approximation of a lattice model ({_GYLLINGBERG}), a deterministic map in "
        "which siblings compete but parents lie at random"
    )
    reach = named("s", params["s"])
    yield f"offspring landed uniformly on the 2s + 1 by 2s + 1 sites around their parent, with the range {reach}"
    yield from _rule(params, has_chance=params["q"] != 1)
    yield _initial(params)


def two_patch(params: Params) -> Sentences:
    yield (
        f"we iterated the two-patch approximation of a lattice model ({_GYLLINGBERG}), in which two well-mixed halves "
        "each follow the mean-field map and exchange a share δ of their offspring"
    )
    if params["delta"] is not None:
        yield f"the share was {named('δ', params['delta'])}"
    else:
        yield (
            f"the share was δ = s(s + 1)/(L(2s + 1)), for the dispersal range {_each(params, 's')} and a lattice of "
            f"{named('L', params['side'])} sites along each edge"
        )
    yield from _rule(params, has_chance=False)
    densities = _each(params, "initial").replace("initial = ", "")
    yield f"each half began at a random density per site between 0 and twice {densities}"


def patch_lattice(params: Params) -> Sentences:
    noise = params["noise"]
    yield (
        f"we approximated a lattice of {named('L', params['side'])} sites along each edge by a torus of well-mixed "
        f"patches of s by s sites, where {named('s', params['s'])}, with L/s patches (rounded) along each edge"
    )
    yield "the model is a reconstruction from the summary of Paper III in Brännström (2004)"
    yield "the offspring of a patch spread over the 3 by 3 patches around it"
    yield {
        "gamma": "births were Gamma distributed with the rule's mean and variance, and moves were multinomial",
        "normal": "births and moves had normal noise, which was clipped at zero",
        "none": "births and moves took their mean values",
    }[noise]
    yield from _rule(params, has_chance=noise != "none")
    yield _initial(params)
