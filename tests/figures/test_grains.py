"""The figures of crystals: the crack on an EBSD map, and the angles between grains."""

import numpy as np
import pytest
from drawing import drawing_of, legend, solved
from references.ebsd_files import random_map, write_ctf
from scipy.spatial.transform import Rotation

from ccmf.figures.preview import preview_of


def test_a_bicrystal_shows_its_colours_its_angle_and_the_crack_on_its_boundary(tmp_path):
    found = random_map(24, 1)
    tilts = Rotation.from_rotvec(np.outer(found.x > 2.4, [44, 0, 0]), degrees=True)
    write_ctf(tmp_path / "map.ctf", found._replace(rotations=tilts))
    image = {"kind": "image", "path": "map.ctf", "phases": "iron", "section": "extruded"}
    energies = {"gamma": {"iron": 1}, "interface": {"iron": {"iron": 0.2}}}
    results = solved(tmp_path, {"microstructure": image, "figures": ["slices"]} | energies)
    assert results.table.loc[0, "intergranular"] == pytest.approx(1, abs=0.02)

    figure = drawing_of(results, "slices").figure
    grains, crack = (np.array(own.get_array()) for own in figure.axes[0].images)
    preview = np.array(preview_of(results.study.rows[0].case).axes[0].images[0].get_array())
    for colours in (grains, preview):
        assert colours[0, [0, -1]] == pytest.approx(np.eye(3)[:2], abs=0.2)
    assert set(np.nonzero(crack[..., 3] > 0.5)[1]) <= {9, 10}
    assert (crack[..., 3].max(axis=1) == 1).all()
    assert "[101] along z" in legend(figure)

    angles = drawing_of(results, "misorientation").data
    assert angles.query("percent > 0")[["angle", "percent"]].values.tolist() == [[43.75, 100]]


def test_the_angles_of_an_untextured_polycrystal_follow_mackenzie(tmp_path):
    grains = {"kind": "polycrystal", "shape": [96, 96], "count": 400}
    study = {"microstructure": grains, "gamma": {"grain": 1}, "symmetry": {"grain": "cubic"}}
    angles = drawing_of(solved(tmp_path, study), "misorientation").data
    assert angles["angle"] @ angles["percent_untextured"] / 100 == pytest.approx(40.7, abs=0.1)
    assert angles["angle"] @ angles["percent"] / 100 == pytest.approx(40.7, abs=1.2)
