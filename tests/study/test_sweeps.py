import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import DISCS, ROOT, study_of

from ccmf import InputError
from ccmf.study.figure_specs.selection import shown_rows
from ccmf.study.reading.sweep import Outline, expand
from ccmf.study.reading.sweep_values import Range


def test_a_sweep_gives_every_combination(tmp_path):
    sweep = {"gamma.sphere": [0, 2], "microstructure.seed": [3, 4, 5], "solver.tol": [1e-2, 1e-4]}
    cases = [row.case for row in study_of(tmp_path, DISCS | {"sweep": sweep}).rows]
    found = [(c.gamma["sphere"], c.microstructure.seed, c.solver.tol) for c in cases]
    assert found == list(itertools.product(*sweep.values()))
    assert {case.gamma["matrix"] for case in cases} == {1}


def test_ranges_are_linear_or_logarithmic():
    assert Range(**{"from": 0, "to": 0.3, "count": 4}).values() == [0, 0.1, 0.2, 0.3]
    assert Range(**{"from": 0.1, "to": 100, "count": 4}, scale="log").values() == [0.1, 1, 10, 100]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ({"from": 0, "to": 9}, list(range(10))),
        ({"from": 0.1, "to": 0.4, "step": 0.1}, [0.1, 0.2, 0.3, 0.4]),
        ({"from": 6, "to": 2, "step": 2}, [6, 4, 2]),
    ],
)
def test_a_range_takes_a_step_or_the_whole_numbers(given, values):
    assert Range(**given).values() == values


def test_a_nested_sweep_is_the_dotted_one(tmp_path):
    nested = {"microstructure": {"count": [3, 4], "seed": {"from": 0, "to": 2}}}
    dotted = {"microstructure.count": [3, 4], "microstructure.seed": [0, 1, 2]}
    first, second = (study_of(tmp_path, DISCS | {"sweep": sweep}) for sweep in (nested, dotted))
    assert first.record() == second.record()


def test_where_takes_a_rounded_value_that_only_one_case_has(tmp_path):
    def shown(values, wanted):
        figures = [{"where": {"gamma.sphere": wanted}}]
        study = study_of(tmp_path, DISCS | {"sweep": {"gamma.sphere": values}, "figures": figures})
        return [row.case.gamma["sphere"] for row in shown_rows(study.figures[0], study.rows)]

    decades = {"from": 1, "to": 100, "count": 5, "scale": "log"}
    assert shown(decades, [3.16, 10, 32]) == pytest.approx([10**0.5, 10, 10**1.5])
    assert shown([3.16, 3.1623], 3.16) == [3.16]
    with pytest.raises(InputError, match=r"3\.16 may mean 3\.159, 3\.1623"):
        shown([3.159, 3.1623], 3.16)
    for wanted in (3, 3.17):
        with pytest.raises(InputError, match="matches no case"):
            shown(decades, wanted)


def test_scenarios_change_settings_together_and_add_their_own_sweep(tmp_path):
    scenarios = {
        "pores": {"gamma": {"sphere": 0}, "microstructure.count": 4},
        "tough": {"sweep": {"gamma.sphere": [7, 9]}},
    }
    study = study_of(tmp_path, DISCS | {"scenarios": scenarios, "sweep": {"normal": ["x", "y"]}})
    names = ("normal", "gamma.sphere", "microstructure.count")
    assert [(row.scenario, *map(row.value, names)) for row in study.rows] == [
        ("pores", "x", 0, 4),
        ("pores", "y", 0, 4),
        ("tough", "x", 7, 3),
        ("tough", "x", 9, 3),
        ("tough", "y", 7, 3),
        ("tough", "y", 9, 3),
    ]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.dictionaries(st.sampled_from("abcd"), st.lists(st.integers(), min_size=1, max_size=3)),
)
def test_expansion_sets_just_the_swept_settings(lists):
    sweep = {f"section.{name}": values for name, values in lists.items()}
    variants, _ = expand(Outline(section={"kept": 1}, sweep=sweep), ROOT)
    combinations = itertools.product(*lists.values())
    expected = [{"kept": 1} | dict(zip(lists, values, strict=True)) for values in combinations]
    assert [variant.settings["section"] for variant in variants] == expected


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"sweep": {"microstructure.seed": [1, 1.0]}}, "occurs twice"),
        ({"sweep": {"gamma.sphere": []}}, r"sweep\.gamma\.sphere"),
        ({"sweep": {"gamma.sphere": {"from": 0, "to": 1, "count": 3, "scale": "log"}}}, "above 0"),
        ({"sweep": {"normal": ["x"]}, "scenarios": {"a": {"normal": "y"}}}, "both swept and set"),
        ({"sweep": {"microstructure.fration": [0.1]}}, "Did you mean fraction"),
        ({"sweep": {"contrast": [1, 2]}}, r"contrast: .*sweep gamma\.<phase>"),
        ({"sweep": {"gamma.sphere": {"from": 0, "to": 1, "step": 0.3}}}, "0.3 from 0 miss 1"),
        ({"sweep": {"gamma.sphere": {"from": 0, "to": 1, "step": 0}}}, "longer step"),
        ({"sweep": {"gamma.sphere": {"from": 0, "to": 1, "step": 1, "count": 2}}}, "both count"),
        ({"sweep": {"gamma.sphere": {"from": 0.5, "to": 3}}}, "add a step or a count"),
        ({"sweep": {"gamma.sphere": {"from": 1, "to": 9, "scale": "log"}}}, "needs a count"),
        ({"sweep": {"gamma.sphere": [1], "gamma": {"sphere": [2]}}}, "sphere is given twice"),
        ({"sweep": {"gamma": {"sphere": [2], "matrix": 1}}}, r"gamma\.matrix: must be a .*list"),
        ({"sweep": {"gamma.spere": [1]}}, "the phases are matrix, sphere"),
    ],
)
def test_a_sweep_that_cannot_be_meant_is_refused(tmp_path, more, message):
    with pytest.raises(InputError, match=message):
        study_of(tmp_path, DISCS | more)


def test_a_whole_table_replaces_the_last_and_a_dotted_entry_changes_it(tmp_path):
    def boundaries(table):
        return {"interface": {"grain": {"grain": {"misorientation": table}}}}

    cell = {"kind": "polycrystal", "shape": [16, 16], "count": 4}
    content = {"microstructure": cell, "symmetry": {"grain": "cubic"}, "gamma": {"grain": 2}}
    scenarios = {"whole": boundaries({30: 1, 45: 0.2})}
    scenarios["entry"] = {"interface.grain.grain.misorientation.15": 0.1}
    study = study_of(tmp_path, content | boundaries({5: 1, 15: 0.4}) | {"scenarios": scenarios})
    tables = [row.settings["interface"]["grain"]["grain"]["misorientation"] for row in study.rows]
    numbers = [{float(angle): energy for angle, energy in table.items()} for table in tables]
    assert numbers == [{30: 1, 45: 0.2}, {5: 1, 15: 0.1}]
