"""Lookups and sums by label, against a pass for each label."""

import numpy as np
import pytest
from cells import examples
from hypothesis import given
from hypothesis import strategies as st

from ccmf.base import labels as by_label


@examples(50)
@given(st.lists(st.integers(-3, 9) | st.integers(0, 2**32), min_size=2, max_size=6, unique=True))
def test_any_labels_give_what_masks_give(values):
    random = np.random.default_rng(0)
    labels, weights = random.choice(values, (7, 5)).T, random.random((5, 7))
    named = {value: random.random() for value in [*values[1:], 11]}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(by_label, "CHUNK", 8)
        field, means = by_label.look_up(labels, named), by_label.label_means(labels, weights)
    assert np.array_equal(
        field.ravel(), [named.get(v, np.nan) for v in labels.flat], equal_nan=True
    )
    expected = {value: weights[labels == value].sum() / 35 for value in np.unique(labels)}
    assert means == pytest.approx(expected)
