"""The command `ccmf inspect`, for an image, a list of particles or a mesh."""

import json
import math
import re
from pathlib import Path
from typing import Any

import click
import numpy as np
import yaml

from ccmf.base.errors import InputError, writing
from ccmf.base.labels import label_fractions
from ccmf.base.memory import format_bytes
from ccmf.base.wording import describe_shape, warn
from ccmf.execution.task import bytes_to_solve
from ccmf.images.image import Image
from ccmf.images.large import LargeScan, is_large
from ccmf.images.reader import ImageFile
from ccmf.images.scan import Scan
from ccmf.images.segment import MAX_LABELS, describe_fractions
from ccmf.images.settings import ImageSettings
from ccmf.images.source import shape_of
from ccmf.microstructures.files.lists import notes_beside, read_particles
from ccmf.microstructures.files.mesh import MODULES, read_mesh
from ccmf.solver.arguments import DEFAULT_TOL, Loading
from ccmf.solver.cut_cells.memory import MAX_CUT_SHARE, GraphSize

# LAMMPS names its dumps as in dump.packing too.
LIST = re.compile(r".*\.(csv|tsv|txt|dump|lammpstrj|liggghts|xyzd?|data)(\.gz)?|dump\.\w{5,}", re.I)


def summarize_geometry(path: Path, columns: tuple) -> dict[str, Any] | None:
    """Return what a list of particles or a mesh holds, or None for any other file."""
    is_list = LIST.fullmatch(path.name) and path.is_file()
    if columns and not is_list:
        raise InputError("--columns is only for a list of particles. Remove it.")
    if path.suffix[1:].upper() in MODULES and path.is_file():
        corners, edges, *_ = read_mesh(path)
        return {"kind": "mesh", "triangles": len(corners), "box": edges.round(12).tolist()}
    if not is_list:
        return None
    try:
        listed = read_particles(path, columns, notes_beside(path))
    except InputError as error:
        if not re.search("(set|in) columns", str(error)):
            raise
        form = "--columns diameter=Size,ignore=Time"
        raise InputError(f"{error} Here, write it as in {form}.") from None
    fibers, bounds = int(np.count_nonzero(listed.half_lengths)), listed.bounds
    return {
        "kind": "particle_list",
        "spheres": len(listed.radii) - fibers,
        "fibers": fibers,
        "diameters": [2 * listed.radii.min().item(), 2 * listed.radii.max().item()],
        "types": [own for own in np.unique(listed.types).tolist() if own],
        "centres_span": np.ptp(listed.centres, axis=0)[: listed.ndim].round(12).tolist(),
        "box": "not stated" if bounds is None else np.ptp(bounds, axis=0).tolist(),
    }


def inspect_image(path: Path, settings: ImageSettings, preview: Path | None, as_json: bool) -> None:
    """Print how an image is read, and draw its preview if a file is named for that."""
    from ccmf.images.objects import separated_phases, twin_of  # SciPy is slow to import

    if preview and preview.resolve() == path.resolve():
        raise InputError("--preview takes the name of a .png file other than the image.")
    source = ImageFile(path, settings)
    scan = (LargeScan if is_large(source) else Scan)(source, settings, {})
    separated = separated_phases(image := scan.load(), settings.separated({}), ())
    summary = summarize(scan, image)
    if separated:
        summary["objects"], summary["twin"] = twin_of(separated[0])
    click.echo(json.dumps(summary) if as_json else describe_summary(summary))
    warn(*(f"{path}: {warning}" for warning in summary["warnings"]))
    if preview:
        from ccmf.figures.canvas.style import save_figure  # matplotlib is slow to import
        from ccmf.figures.preview import plot_preview

        figure = plot_preview(image, path.name, separated=separated)
        with writing(preview):
            save_figure(figure, preview, bbox_inches="tight")


def summarize(scan: Scan, image: Image) -> dict[str, Any]:
    """Return the facts of an image, also if it cannot be solved. A grey one has no fractions."""
    labels, finite = image._labels, image.values[np.isfinite(image.values)]
    fractions = connects = grading = None
    shape, detail, sample = image.values.shape, image._detail or image, {}
    if isinstance(scan, LargeScan):
        shape, grading = shape_of(scan.box_of(image)), scan.findings_of(image).grading
        # The overview is segmented without the settings that need a voxel's neighbours.
        if scan.settings.smooth or scan.settings.fill or scan.settings.remove_film:
            labels = detail._labels
        sample = {"sample": {"spread": image.values.shape, "middle": detail.values.shape}}
    if labels is not None:
        fractions = label_fractions(labels)
        # With a label for each object, only the commonest can be a phase of its own.
        commonest = max(fractions, key=fractions.__getitem__)
        phases = list(fractions) if len(fractions) <= MAX_LABELS else [commonest]
        connects = {label: _axes_spanned(np.asarray(detail._labels) == label) for label in phases}
    loading = Loading.checked(image.values.ndim, "x", "glued_sides")
    graph = GraphSize(MAX_CUT_SHARE, True, math.prod(shape))
    return {
        "shape": shape,
        **sample,
        "crop": image.crop,
        "spacing": image.spacing,
        "dtype": image.values.dtype.name,
        "range": [float(finite.min()), float(finite.max())] if finite.size else None,
        "thresholds": image.thresholds,
        "fractions": fractions,
        **({"grains": image._map.grain_count} if image._map else {}),
        "connects": connects,
        "memory_bytes": bytes_to_solve(shape, loading, DEFAULT_TOL, graph=graph),
        "warnings": [*image.warnings, *filter(None, [image._obstacle, grading])],
    }


def describe_summary(summary: dict[str, Any]) -> str:
    spacing, fractions = summary["spacing"], summary["fractions"] or {}
    connects = (summary["connects"] or {}).items()
    lines = {
        "shape": f"{describe_shape(summary['shape'])} ({', '.join(summary['crop'])})",
        "crop": ",".join(f"{start}:{stop}" for start, stop in summary["crop"].values()),
        "spacing": _numbers(spacing) if spacing else "not stated; taken as equal",
        "values": f"{summary['dtype']}, {_numbers(summary['range'] or [np.nan], ' to ')}",
        "threshold": _numbers(summary["thresholds"]),
        "labels": describe_fractions(fractions),
        "grains": f"{summary['grains']}, before specks are merged" if "grains" in summary else "",
        "connects": "; ".join(f"{k} along {', '.join(axes) or 'no axis'}" for k, axes in connects),
        "memory": f"{format_bytes(summary['memory_bytes'])} for a solve along an axis",
    }
    if sample := summary.get("sample"):
        spread, middle = map(describe_shape, sample.values())
        lines["sample"] = f"{spread} voxels spread over it; what connects is of the middle {middle}"
    if objects := summary.get("objects"):
        cut = f"the faces cut {100 * objects['cut_share']:.0f} % of them"
        lines["objects"] = f"{objects['count']}, {objects['diameter']:g} voxels wide; {cut}"
        if "length" in objects:
            seen = f"{objects['seen_length']:g} voxels are seen of the median one"
            lines["length"] = f"{seen}; by their ends, the mean is {objects['length']:g}"
        if twin := summary["twin"]:
            text = yaml.safe_dump(twin, default_flow_style=True, sort_keys=False, width=1000)
            lines["twin"] = text.strip()
        lines["note"] = objects.get("twin_note", "")
    return "\n".join(f"{name:<11}{text}" for name, text in lines.items() if text)


def _axes_spanned(phase: np.ndarray) -> list[str]:
    """Return the axes along which a phase connects the opposite faces of the image."""
    from scipy.ndimage import label  # slow to import

    pieces = label(phase)[0]
    ends = ((pieces.take(0, axis), pieces.take(-1, axis)) for axis in range(phase.ndim))
    return [name for name, both in zip("xyz", ends, strict=False) if np.intersect1d(*both).any()]


def _numbers(values: list[float], between: str = ", ") -> str:
    return between.join(f"{value:.7g}" for value in values)
