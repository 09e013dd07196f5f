"""Any damage to a file gives a result or an InputError."""

from contextlib import suppress

import image_files
import mrcfile
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read, write_metaimage

import ccmf

LABELS = np.arange(60, dtype=np.uint8).reshape(5, 4, 3) % 3
DUMP = (
    "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n0 4\n0 4\n0 4\n"
    "ITEM: ATOMS id type x y z radius\n1 1 1 1 1 0.9\n2 1 3 3 3 0.8\n"
)
WRITERS = {
    "a.tesr": lambda path: image_files.write_tesr(path, LABELS + 1),
    "a.vtk": lambda path: image_files.write_legacy_vtk(path, LABELS),
    "a.am": lambda path: image_files.write_amira(path, LABELS),
    "a.vgi": lambda path: image_files.write_vgi(path, LABELS),
    "a.nrrd": lambda path: image_files.write_nrrd(path, LABELS),
    "a.mrc": lambda path: mrcfile.write(path, LABELS.astype("i1")),
    "a.nii": lambda path: image_files.write_nifti(path, LABELS),
    "a.mha": lambda path: write_metaimage(path, LABELS),
    "a.dump": lambda path: path.write_text(DUMP),
    "a.csv": lambda path: path.write_text("x,y,z,radius\n1,1,1,0.9\n3,3,3,0.8\n"),
}
WORDS = [b"", b"0", b"-1", b"nan", b"inf", b"1e400", b"99999999999", b"\n", b" ", b"\xff", b"x"]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 8, 10**4]), st.sampled_from(WORDS))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_result_or_an_input_error(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    sound = path.read_bytes()

    def opened():
        if path.suffix in (".dump", ".csv"):
            return ccmf.generate("particle_list", path=path, shape=[6] * 3, box=[4] * 3).labels
        return read(path).values

    assert opened().ndim == 3

    @settings(derandomize=True, deadline=None, max_examples=120)
    @given(st.lists(EDITS, min_size=1, max_size=3))
    def check(edits):
        content = sound
        for share, length, word in edits:
            place = int(share * len(content))
            content = content[:place] + word + content[place + length :]
        path.write_bytes(content)
        with suppress(ccmf.InputError):
            assert opened().size

    check()
