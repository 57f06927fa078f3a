import ast
import tomllib
from graphlib import TopologicalSorter

from tests.support import ROOT


def test_no_module_imports_itself_by_way_of_others():
    """Imports inside functions, and those only for types, count too."""
    files = {}
    for top in ("ecotui", "commands", "kernels"):
        for path in (ROOT / top).rglob("[!_]*.py"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            files[name if top == "ecotui" else f"ecotui.{name}"] = path
    graph = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                graph[name] |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)} & files.keys()
    assert "ecotui.models.run" in graph["ecotui.runner.single"]
    TopologicalSorter(graph).prepare()  # raises, with the cycle


def test_every_package_is_installed():
    """An editable install finds one that pyproject.toml leaves out, but a wheel lacks it."""
    folders = {
        path.parent.relative_to(ROOT)
        for top in ("ecotui", "commands", "kernels")
        for path in (ROOT / top).rglob("*.py")
    }
    packages = {
        ".".join(folder.parts if folder.parts[0] == "ecotui" else ("ecotui", *folder.parts)) for folder in folders
    }
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert packages == {name for name in listed if not name.startswith("ecotui.configs")}
