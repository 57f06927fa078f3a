"""The configs that ship with the package."""

from pathlib import Path

from ecotui import configs

_BY_PURPOSE = {
    "A first look": "demo",
    "Conserve or control a species": "life-cycle reintroduction shifting-climate invader-control projection",
    "Habitat, spread and bad years": "habitat-threshold invasion life-cycle-invasion variable-environment",
    "Find which parameters matter": "vital-rates sensitivity sobol-sample",
    "Cycles and patterns in space": "in-step pattern-scale metapopulation ring step-map points",
    "Small populations and rules of competition": "map well-mixed own-rule",
    "Test an approximation": "middle-ranges integrodifference mean-field normal local two-patch patch-lattice moments",
}


def examples_by_purpose() -> dict[str, dict[str, Path]]:
    """Any that has not been given a purpose comes last."""
    left = examples()
    groups = {purpose: {name: left.pop(name) for name in names.split()} for purpose, names in _BY_PURPOSE.items()}
    return groups | ({"Others": left} if left else {})


def examples() -> dict[str, Path]:
    """The presets that introduce the models. `ecotui reproduce` lists the papers' own."""
    return _named("*.toml")


def presets() -> dict[str, Path]:
    return examples() | _named("papers/*.toml")


def _named(pattern: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(configs.__file__).parent.glob(pattern))}


def preset_summary(path: Path) -> str:
    """A preset's first line is a comment that says what it shows."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
