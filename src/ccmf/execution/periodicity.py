"""A cell that is periodic only by default must look periodic."""

from ccmf.base.errors import InputError
from ccmf.microstructures.files.file import FromFile
from ccmf.study.case import Case


def require_periodic_faces(case: Case) -> None:
    """Refuse a cell whose opposite faces plainly differ, unless the study states its boundary."""
    kind = case.microstructure
    if case.boundary or case.loading.boundary != "periodic" or not (axes := kind.unmatched_axes()):
        return
    # A list that does not repeat also must not have its particles wrapped round the faces.
    of_file = " and microstructure.periodic: false" * isinstance(kind, FromFile)
    raise InputError(
        f"boundary: the cell's opposite faces do not fit together along {', '.join(axes)}, so "
        "repeating it would make a seam that the material does not have. For a piece cut from a "
        f"larger material, set boundary: glued_sides{of_file}. If it does repeat just so, set "
        "boundary: periodic."
    )
