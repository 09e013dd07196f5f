"""What a study must state about its cell, since no default is right for every material."""

from collections.abc import Iterator

from ccmf.base.errors import InputError
from ccmf.geometry.energies import FromGrey
from ccmf.microstructures.files.file import FromFile
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.nested import Nested
from ccmf.sections.section import Section
from ccmf.study.case import Case
from ccmf.study.material import Material

SECTION = (
    "is a 2D image, so section must say what it shows. Set section to extruded if the material is "
    "the same in every parallel plane, as are fibers in cross-section, columns or a plate. For a "
    "section of any other material, that can give a tenth of the value, or too much if gamma "
    "depends on the direction. Set it to isotropic for an estimate of the 3D value, if the "
    "material's shapes have no preferred direction."
)
NO_SECTION = (
    "is a 3D image, but section: extruded is for a 2D one. Remove section to solve the volume, or "
    "crop it to one slice. If its slices are separate sections, set section to isotropic."
)
# Grey values that miss a table by this factor have another scale, as 12 bits have beside 8.
OTHER_SCALE = 8


def require_answers(case: Case) -> None:
    """Raise an InputError that names the cause and each answer, if the case leaves one open."""
    _require_periodic_faces(case)
    if isinstance(case.microstructure, Nested):
        for part, names in case.microstructure.named_parts():
            if isinstance(part, ImageKind) and part.section not in (None, "extruded"):
                raise InputError(f"{part.file}: with inside, section can only be extruded.")
            gamma = {own: case.material.gamma[name] for own, name in names.items()}
            alone = Case.model_construct(microstructure=part, gamma=gamma, boundary=case.boundary)
            # An energy may need the grains of another part, and so is not checked against this one.
            vars(alone)["material"] = Material(part.phase_names(), gamma)
            require_answers(alone)
    if case.is_section:
        Section(case)  # it refuses what the method cannot answer
    if isinstance(kind := case.microstructure, ImageKind):
        lines = [f"{kind.file}: {question}" for question in _questions(case, kind)]
        if lines:
            raise InputError("\n".join(lines))


def _require_periodic_faces(case: Case) -> None:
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


def _has_depth(shape: tuple[int, ...]) -> bool:
    return sum(length > 1 for length in shape) >= 3


def _questions(case: Case, kind: ImageKind) -> Iterator[str]:
    """Yield what the study must state about this image, and has not stated."""
    is_volume = _has_depth(kind.source.header.shape)
    if kind.section is None and not is_volume:
        yield SECTION
    if kind.section == "extruded" and is_volume and _has_depth(kind.grid()):
        yield NO_SECTION
    # The angles between grains are the same in every frame, but the crystals' planes are not.
    if (question := kind.source.map_facts.question) and not case.material.is_isotropic:
        yield question
    gamma, survey = case.material.gamma, kind.scan.survey
    for (setting, _, message, is_certain), phase in survey.suspects:
        others = [energy.least for name, energy in gamma.items() if name != phase]
        # A solid margin may be the matrix round a particle, but an empty one parts the sample.
        is_weak = setting != "crop" and all(gamma[phase].most < least for least in others)
        if getattr(kind, setting) is None and (is_certain or is_weak or gamma[phase].least == 0):
            yield f"{setting} must be stated, since a crack would run through {phase}: {message}"
    for phase, energy in gamma.items():
        if isinstance(energy, FromGrey) and phase in kind.scan.greys and energy.least < energy.most:
            (median, most), entries = kind.scan.greys[phase], [*map(float, energy.grey)]
            if median > OTHER_SCALE * max(map(abs, entries)) or 0 < OTHER_SCALE * most < entries[0]:
                yield (
                    f"{phase} has grey values of about {median:g}, far from all in "
                    f"gamma.{phase}.grey. Give that table on the scale of the file."
                )
    for phase, contact in case.contacts.items():
        if contact != "too thin" and phase not in kind.separated_phases():
            yield (
                f"the tough phase {phase} seems to be particles or fibers that touch, and the "
                f"image cannot show whether they are bonded. Set separate to {phase} if they only "
                f"touch{'' if kind.has_cut_cells else ', which needs cut cells'}, or to none if "
                "they are bonded or sintered. The two values can differ severalfold."
            )
    if case.boundary is None and survey.layer_angle and len(case.material.extremes) > 1:
        yield (
            f"has layers that lie askew, by {survey.layer_angle:.1f} degrees. The crack can follow "
            "one and return along the seam of the glued sides, which lowers the value by up to "
            "half. Rotate the scan until the layers follow its axes. Or else set boundary to "
            "periodic if the image repeats, or to glued_sides to accept a lower limit."
        )
