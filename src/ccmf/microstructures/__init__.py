"""The kinds of microstructure. To add one, subclass `Kind` and list it here."""

from typing import Annotated, get_args

from pydantic import Field, PlainSerializer, WrapValidator

from ccmf.base.settings import kind_of
from ccmf.microstructures.choosing import read_kind
from ccmf.microstructures.files.mesh import Mesh
from ccmf.microstructures.files.particle_list import ParticleList
from ccmf.microstructures.functions.porespy_generator import PoreSpyGenerator
from ccmf.microstructures.functions.user_function import UserFunction
from ccmf.microstructures.generators.blobs import Blobs
from ccmf.microstructures.generators.fibers import Fibers
from ccmf.microstructures.generators.foam import Foam
from ccmf.microstructures.generators.laminate import Laminate
from ccmf.microstructures.generators.lattice import UnitCell
from ccmf.microstructures.generators.polycrystal import Polycrystal
from ccmf.microstructures.generators.populations import Populations
from ccmf.microstructures.generators.sand import Sand
from ccmf.microstructures.generators.single_sphere import SingleSphere
from ccmf.microstructures.generators.sintered import Sintered
from ccmf.microstructures.generators.spheres import Spheres
from ccmf.microstructures.image import ImageKind
from ccmf.microstructures.kind import Kind

Microstructure = Annotated[
    Spheres
    | Blobs
    | Fibers
    | Sand
    | Polycrystal
    | SingleSphere
    | Laminate
    | Populations
    | Sintered
    | Foam
    | UnitCell
    | ParticleList
    | Mesh
    | ImageKind
    | UserFunction
    | PoreSpyGenerator,
    Field(discriminator="kind"),
    WrapValidator(read_kind),
    PlainSerializer(lambda kind, info: kind.model_dump(mode=info.mode)),
]


KINDS: dict[str, type[Kind]] = {
    kind_of(model): model for model in get_args(get_args(Microstructure)[0])
}
