"""A table that extends another keeps that one's checks."""

import pytest

from distributions.errors import InputError
from studies.schema.measurements import DetectionTable, MeasuredDamping
from studies.schema.structure import FrameMember
from studies.schema.validation import validated

MEMBER = {"start": "a", "end": "b", "diameter": 1.0, "thickness": 0.02}


@pytest.mark.parametrize(
    ("table", "keys", "cause"),
    [
        (FrameMember, MEMBER | {"thickness": 0.6, "end_thickness": 0.02}, "wall of 0.6 m"),
        (FrameMember, MEMBER | {"end_thickness": 0.7}, "wall of 0.7 m"),
        (MeasuredDamping, {"value": 0.01, "std": 0.02}, "std must lie"),
        (MeasuredDamping, {"value": 0.01, "std": 0.001, "operating": True}, "give wind"),
        (DetectionTable, {"depth": 0.1}, "either z or member"),
    ],
)
def test_both_checks_hold(table, keys, cause):
    with pytest.raises(InputError, match=cause):
        validated(table, keys, "study")
