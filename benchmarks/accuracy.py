"""Print the figures of docs/accuracy.md. Arguments name the parts to run; the default is all."""

import sys

from targets import geometries, materials

PARTS = {
    part.__name__: part
    for part in (
        geometries.homogeneous,
        geometries.laminates,
        geometries.circles,
        geometries.array_of_pores,
        materials.weak_laminates,
        materials.hexagons,
        materials.voronoi_grains,
        materials.idle_settings,
        materials.one_tensor,
        materials.diagonal_tensors,
        materials.areas,
        geometries.cone_program,
        materials.debonding_spheres,
        geometries.packings,
        geometries.iterations,
    )
}

if __name__ == "__main__":
    names, missed = sys.argv[1:] or list(PARTS), 0
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    print("| what | measured | target | met |\n|---|---|---|---|")
    for name in names:
        for *texts, is_met in PARTS[name]():
            print(f"| {' | '.join(texts)} | {'yes' if is_met else 'NO'} |", flush=True)
            missed += not is_met
    sys.exit(f"Targets that are not met: {missed}." if missed else 0)
