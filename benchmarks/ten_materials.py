"""Ten materials that differ in where a search spends its time."""

POROUS = {"matrix": 1, "pore": 0}


def overlapping(fraction, form="sphere", cell=None, **more):
    pore = {"form": form, "fraction": fraction, "overlap": True, **more}
    kind = {"kind": "particles", "populations": {"pore": pore}} | (cell or {})
    return {"microstructure": kind, "gamma": POROUS}


def _material(gamma, kind, **cell):
    return {"microstructure": {"kind": kind, **cell}, "gamma": gamma}


TEN = {
    "round pores": _material({"matrix": 1, "sphere": 0}, "spheres", fraction=0.3, equilibration=0),
    "cleavage": _material({"grain": {"axial": 0.2, "transverse": 1}}, "polycrystal"),
    "overlapping pores": overlapping(0.5),
    "sand": _material(
        {"matrix": 0, "grain": 1, "binder": 1}, "sand", grain_fraction=0.58, binder_fraction=0.013
    ),
    "sintered grains": _material({"grain": 1, "pore": 0}, "sintered", porosity=0.3),
    "holes in 2D": overlapping(0.3, cell={"shape": [64, 64]}),
    "blobs": _material({"solid": 1, "pore": 0}, "blobs", porosity=0.5),
    "fibers": _material(
        {"matrix": 1, "fiber": 50},
        "fibers",
        fraction=0.18,
        aspect_ratio=20,
        orientation=[0.75, 0.19, 0.06],
    ),
    "coated spheres": _material(
        {"matrix": 1, "sphere": 10, "coating": 0.3},
        "spheres",
        fraction=0.4,
        coating=0.03,
        equilibration=0,
    ),
    "flat pores": overlapping(0.05, "spheroid", aspect_ratio=0.05),
}
