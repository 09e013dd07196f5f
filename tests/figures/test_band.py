import math
from functools import partial

import numpy as np
import pytest
from cuts import CUTS, GAMMAS, band_of, least_energy, of_two_cuts
from drawing import SEED, drawing_of, drawn, solved
from hypothesis import given, settings
from hypothesis import strategies as st

from ccmf import InputError
from ccmf.analysis.band import plateau

DISCS = {"kind": "spheres", "shape": [32, 32], "count": 5, "fraction": 0.5, "gap": 0.2}


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    CUTS,
    GAMMAS,
    st.floats(0, 0.3) | st.just(0.0),
    st.booleans(),
)
def test_band_and_plateau_hold_for_any_set_of_cuts(cuts, gamma, slack, has_areas):
    exact = partial(least_energy, cuts)
    band, at = band_of(cuts, gamma, slack, has_areas), np.r_[0, np.geomspace(1e-3, 1e4, 99)]
    assert (band.lower(at) <= exact(at) * (1 + 1e-12)).all()
    assert (exact(at) <= band.upper(at) * (1 + 1e-12)).all()
    if flat := plateau([band]):
        assert exact(min(flat.end, 1e12)) <= 1.01 * exact(flat.start) * (1 + 1e-9)


def test_the_plateau_starts_where_the_chord_comes_within_one_percent():
    cuts = [(0.5, 0.5), (1.5, 0)]
    assert plateau([band_of(cuts, [1, 3])]) == pytest.approx((3 - 4 * 1.5 / 101, math.inf), 1e-4)
    # Without areas, only a chord that is exactly level shows that a concave curve stays so.
    assert plateau([band_of(cuts, [1, 3, 9], has_areas=False)]).end == math.inf
    assert plateau([band_of(cuts, [1, 3, 9], 1e-4, has_areas=False)]).end == 9
    assert plateau([band_of(cuts, [0.5, 1.9])]) is None


def test_the_drawn_band_holds_the_solves_in_between(tmp_path):
    def sweep(gammas):
        content = {"microstructure": DISCS, "gamma": {"matrix": 2}, "normal": [1, 1]}
        return solved(tmp_path, content | {"sweep": {"gamma.sphere": gammas, SEED: [0, 1]}})

    figure, data, caption = drawing_of(sweep([0, 0.3, 1.5, 2.5, 6, 40]), "band")
    [lower], [upper] = drawn(figure.axes[0], "lower"), drawn(figure.axes[0], "upper")
    between = (
        sweep([0.1, 0.6, 1.8, 2.2, 3.5, 15]).table.groupby("contrast")[["lower", "upper"]].mean()
    )
    below, above = (np.interp(between.index, *side.T) for side in (lower, upper))
    assert (below <= between["upper"]).all()
    assert (between["lower"] <= above).all()
    assert (above < 1.2 * below).all()
    start = float(data["flat_from"].max())
    assert 1 < start <= 3
    assert between["lower"].iloc[-1] <= 1.01 * sweep([2 * start, 40]).table["upper"][:2].mean()
    assert "rises by at most 1 % from contrast" in caption


def test_the_drawn_band_reaches_the_kink(tmp_path):
    figure = drawing_of(of_two_cuts(tmp_path, {"gamma.sphere": [0.1, 900]}), "band").figure
    [upper] = drawn(figure.axes[0], "upper")
    assert np.interp(np.log(2), np.log(upper[:, 0]), upper[:, 1]) >= 3


@pytest.mark.parametrize("normalize", [None, "gamma.matrix", "gamma.sphere"])
@pytest.mark.parametrize("swept", ["gamma.sphere", "gamma.matrix"])
@pytest.mark.parametrize("as_contrast", [False, True])
def test_on_a_log_axis_the_curve_follows_the_one_cut(tmp_path, normalize, swept, as_contrast):
    wish = {"x": "contrast" if as_contrast else swept, "xscale": "log", "normalize": normalize}
    values = [0.01, 1.5] if swept == "gamma.sphere" else [0.6, 90]
    gamma = {"matrix": 1, "sphere": 1}
    results = of_two_cuts(tmp_path, {swept: values}, gamma=gamma, figures=[wish])
    [line] = drawn(drawing_of(results).figure.axes[0], "chords")
    x = np.geomspace(line[0, 0], line[-1, 0], 37)
    own = 1 / x if as_contrast and swept == "gamma.matrix" else x
    exact = (1 + own) / 2 / (own if normalize == swept else 1)
    assert np.interp(np.log(x), np.log(line[:, 0]), line[:, 1]) == pytest.approx(exact, 2e-5)


def test_an_inverted_band_is_refused(tmp_path):
    results = of_two_cuts(tmp_path, {"gamma.sphere": [1, 3, 9]})
    results.table.loc[2, ["gamma_eff", "lower", "upper", "area.matrix"]] = [2, 2, 2, 1]
    with pytest.raises(InputError, match=r"contradict each other: at gamma\.sphere = 3 .*2\.5"):
        drawing_of(results, "band")
