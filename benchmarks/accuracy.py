"""Print the figures of docs/accuracy.md. Arguments name the parts to run; the default is all."""

import sys

from targets import (
    FAILED,
    cracks,
    crystals,
    fits,
    geometries,
    infinite_volume,
    kinds,
    large_scans,
    maps,
    materials,
    scans,
    sections,
    series,
    ten,
    thin,
    users,
)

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
        cracks.crack_meshes,
        cracks.tortuosity_errors,
        geometries.cone_program,
        materials.debonding_spheres,
        geometries.packings,
        geometries.iterations,
        crystals.single_crystals,
        crystals.cleaving_grains,
        crystals.cleavage_bounds,
        crystals.cleavage_iterations,
        crystals.mackenzie,
        crystals.scattered_boundaries,
        thin.coverage,
        users.bricks,
        users.own_spheres,
        users.local_axes,
        users.grains_inside_a_matrix,
        users.described_materials,
        infinite_volume.periodic_cells,
        infinite_volume.known_materials,
        infinite_volume.overlapping_holes,
        infinite_volume.known_materials_closely,
        infinite_volume.normals_and_starts,
        infinite_volume.lattices,
        ten.ten_materials,
        maps.map_formats,
        maps.public_maps,
        maps.grey_ramp,
        kinds.along_continuous_fibers,
        kinds.across_continuous_fibers,
        kinds.sieve_shares,
        kinds.foams,
        kinds.concrete,
        scans.separation,
        scans.twins,
        series.sample_sheet,
        fits.fitted_laws,
        scans.glued_windows,
        scans.accuracy_of_windows,
        scans.accuracy_of_oblique_windows,
        large_scans.large_scans,
        large_scans.graded_scans,
        sections.porous_sections,
        sections.tough_sections,
        sections.sections_of_scans,
    )
}

if __name__ == "__main__":
    names, verdicts = sys.argv[1:] or list(PARTS), []
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    print("| what | measured | target | met |\n|---|---|---|---|")
    for name in names:
        for line in PARTS[name]():
            print(f"| {line.what} | {line.measured} | {line.target} | {line.verdict} |", flush=True)
            verdicts.append(line.verdict)
    if missed := verdicts.count("missed"):
        print(f"\nTargets that are out of reach, and no further off than on record: {missed}.")
    sys.exit(f"Targets that are not met: {verdicts.count(FAILED)}." if FAILED in verdicts else 0)
