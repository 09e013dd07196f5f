from support import SCANS, needs_scans, write_study

# Proven intervals from a separate implementation of the method.
KNOWN = {
    ("x", "periodic"): (1.4450, 1.4453),
    ("y", "periodic"): (1.1953, 1.1959),
    ("z", "periodic"): (1.4360, 1.4365),
    ("z", "mirror"): (1.8096, 1.8105),
}


@needs_scans
def test_a_study_of_glass_fibers_overlaps_the_known_intervals(project):
    image = {"kind": "image", "path": str(SCANS / "glass_fibers.tif"), "threshold": 16050}
    image |= {"subvoxels": 1, "separate": "none"}
    study = {
        "microstructure": image | {"phases": {0: "matrix", 1: "fiber"}},
        "gamma": {"matrix": 1, "fiber": 10},
        # Loose, for the sake of time; the intervals are still far narrower than their distances.
        "solver": {"tol": 0.004},
        "scenarios": {f"{n} {b}": {"normal": n, "boundary": b} for n, b in KNOWN},
    }
    table = project.solve_here(write_study(project.folder, study)).set_index(["normal", "boundary"])
    assert set(table["status"]) == {"converged"}
    for case, (lower, upper) in KNOWN.items():
        assert table.loc[case, "lower"] <= upper
        assert table.loc[case, "upper"] >= lower
