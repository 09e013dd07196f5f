"""A public function has its parameters, its result and an example that runs in its docstring."""

import doctest
import inspect

import numpy as np
import pytest
import tifffile

import ccmf

# In an order in which each example finds the files that it needs.
NAMES = ["solve", "generate", "Geometry", "evaluate", "read_image", "run_study", "load_results"]


def test_every_public_function_is_documented_in_full():
    functions = [name for name in ccmf.__all__ if inspect.isfunction(getattr(ccmf, name))]
    assert set(functions) < set(NAMES)
    for function in (getattr(ccmf, name) for name in functions):
        wanted = [*inspect.signature(function).parameters, "Returns", "Example"]
        assert [name for name in wanted if f" {name}:" not in function.__doc__] == []


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    holes = ((np.indices((12, 12, 12)) - 5.5) ** 2).sum(axis=0) < 9
    tifffile.imwrite("scan.tif", np.where(holes, 20, 200).astype(np.uint8))
    found = {}
    for name in NAMES:
        found[name] = {"ccmf": ccmf, "np": np}
        for example in doctest.DocTestParser().get_examples(getattr(ccmf, name).__doc__):
            exec(example.source, found[name])
    assert found["solve"]["solution"].gamma_eff == pytest.approx(2, rel=1e-3)
    assert 0.5 < found["read_image"]["solution"].gamma_eff < 1
    assert found["load_results"]["figure"].axes
