"""Print the tables of docs/performance.md. Arguments name the parts to run; the default is all.

`quick` names the parts for everyday use, which together take under 10 minutes.
"""

import sys

import cut_cell_cost
import cut_cell_iterations
import graph_cut
import iteration_cost
import large_map
import own_geometry
import preparation
import processes
import reading
import searches
import time_to_accuracy
import whole_solves
from targets import sections

QUICK = (
    iteration_cost.against_numpy,
    iteration_cost.thread_gain,
    whole_solves.plain_fibers,
    cut_cell_cost.cut_iterations,
    cut_cell_cost.cut_against_plain,
    cut_cell_iterations.warm_starts,
    processes.start_up,
)
SLOW = (
    iteration_cost.other_shapes,
    whole_solves.plain_pores,
    whole_solves.against_cone_solvers,
    whole_solves.iteration_counts,
    whole_solves.other_seeds,
    time_to_accuracy.error_against_time,
    cut_cell_iterations.hard_materials,
    cut_cell_cost.large_cut_cell,
    cut_cell_cost.cut_cell_memory,
    searches.ten_materials,
    searches.tighter_targets,
    searches.time_limits,
    time_to_accuracy.to_the_error_of_a_graph_cut,
    graph_cut.against_graph_cut,
    own_geometry.geometry_against_list,
    preparation.many_particles,
    preparation.many_polyhedra_and_cells,
    preparation.many_triangles,
    reading.long_files,
    preparation.large_separation,
    large_map.large_map,
    processes.peak_memory,
    processes.largest_cell,
    sections.section_times,
)
PARTS = {"all": QUICK + SLOW, "quick": QUICK} | {part.__name__: (part,) for part in QUICK + SLOW}

if __name__ == "__main__":
    names = sys.argv[1:] or ["all"]
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    print("| what | measured |\n|---|---|")
    for name in names:
        for part in PARTS[name]:
            for what, value in part():
                print(f"| {what} | {value} |", flush=True)
