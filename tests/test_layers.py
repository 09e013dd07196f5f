"""Imports go one way, also those inside functions and those that only a type checker sees."""

import ast
from graphlib import TopologicalSorter

import pytest
from support import ROOT

SOURCE = ROOT / "src"
# From the bottom up.
LAYERS = {
    "ccmf": "base geometry solver images microstructures study accuracy sections store analysis "
    "figures execution reporting pipeline api cli",
    "ccmf.solver": "solution arguments printing memory compiled grid poisson frame iteration "
    "bounds checkpoint comparison.method options driver plain cut_cells hierarchy comparison",
}
ENTRY_POINTS = {"ccmf.__main__", "ccmf.project"}
FILES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path}: the kernel cache follows only absolute imports"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


IMPORTS = {module: set(imports_of(path)) for module, path in FILES.items()}


@pytest.mark.parametrize("package", LAYERS)
def test_no_package_imports_one_above_it(package):
    names = [f"{package}.{name}." for name in LAYERS[package].split()]
    longest_last = sorted(enumerate(names), key=lambda layer: len(layer[1]))
    height = {m: i for m in FILES for i, name in longest_last if f"{m}.".startswith(name)}
    assert set(height) == {m for m in FILES if m.startswith(f"{package}.")} - ENTRY_POINTS
    assert set(height.values()) == set(range(len(names)))
    assert not [(a, b) for a in height for b in IMPORTS[a] if height.get(b, 0) > height[a]]


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: imported & set(FILES) for module, imported in IMPORTS.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_every_package_has_its_layer():
    packages = {path.parent.name for path in SOURCE.glob("ccmf/*/__init__.py")}
    assert packages == set(LAYERS["ccmf"].split())


def test_only_the_pipeline_imports_snakemake():
    users = {m for m in FILES if any(name.startswith("snakemake") for name in IMPORTS[m])}
    assert all(module.startswith("ccmf.pipeline") for module in users)
