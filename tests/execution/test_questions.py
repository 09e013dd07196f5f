"""What a study must state about its image, and what it must not."""

import numpy as np
import pytest
from support import study_of

from ccmf import InputError
from ccmf.execution.questions import require_answers


def test_extruded_is_only_for_what_is_one_voxel_deep(tmp_path):
    def answer(depth, **settings):
        np.save(tmp_path / "a.npy", np.indices((8, 8, depth))[0] % 4 < 2)
        image = {"kind": "image", "path": "a.npy", "phases": {0: "a", 1: "b"}} | settings
        study = study_of(tmp_path, {"microstructure": image, "gamma": {"a": 1, "b": 1}})
        require_answers(study.rows[0].case)

    with pytest.raises(InputError, match="is a 3D image, but section: extruded"):
        answer(8, section="extruded")
    with pytest.raises(InputError, match="too much if gamma depends on the direction"):
        answer(1)
    answer(8)
    answer(1, section="extruded")
    answer(8, section="extruded", crop={"z": [3, 4]})
