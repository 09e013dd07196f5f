"""The layout of DREAM.3D's files, in which a geometry holds groups, and these hold arrays."""

from typing import Any

import numpy as np

ROOTS = ("/DataContainers/", "/DataStructure/")
SPACING_7 = "_SIMPL_GEOMETRY/SPACING"
SPACING_8 = "_SPACING"


def geometry_of(dataset: Any) -> Any:
    """Return the group of the image geometry that holds an array, or None."""
    group = dataset.parent
    while group.name.startswith(ROOTS):
        if SPACING_7 in group or SPACING_8 in group.attrs:
            return group
        group = group.parent
    return None


def holds_feature_ids(dataset: Any) -> bool:
    """Tell whether an array numbers grains. Most users call it FeatureIds or GrainIds."""
    is_named_so = dataset.name.lower().endswith("ids") and dataset.name.startswith(ROOTS)
    return is_named_so and dataset.ndim >= 3 and dataset.dtype.kind in "ui"


def default_array(arrays: dict[str, Any]) -> str | None:
    """Return the name of the array of feature ids, if only one can be meant."""
    names = [name for name, array in arrays.items() if holds_feature_ids(array)]
    names = [name for name in names if name.endswith("/FeatureIds")] or names
    return names[0] if len(names) == 1 else None


def voxel_size(dataset: Any) -> list[float]:
    """Return the spacing of the geometry that holds an array. It is empty if there is none."""
    if (group := geometry_of(dataset)) is None:
        return []
    stated = group[SPACING_7][()] if SPACING_7 in group else group.attrs[SPACING_8]
    return np.ravel(stated).astype(float).tolist()
