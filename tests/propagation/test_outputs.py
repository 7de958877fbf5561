"""Whatever form a model's answer has, it is read rightly or refused with its place."""

from collections import namedtuple
from itertools import repeat
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import uniform
from uq.design.calibration import Design, calibrate_designs
from uq.propagation.failure import estimate_failure
from uq.propagation.form import form
from uq.propagation.importance import importance_sampling
from uq.propagation.model import Derived
from uq.propagation.runner import Runner
from uq.propagation.subset import subset_simulation

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

X = np.array([5.0, 2, 7, 1, 8, 3, 9, 4, 6, 10])
TABLE = pd.DataFrame({"x": X, "y": X % 4})
BOTH = np.column_stack([2 * X, X + X % 4])
BUFFER = np.empty(10)
Pair = namedtuple("Pair", "twice sum")


def evaluate(function, size=4, table=TABLE, runner=None):
    def model(batch):
        return function(batch)

    model.batch_size, model.fingerprint = size, "test"
    return (runner or Runner()).evaluate(model, table)


class Labelled(SimpleNamespace):
    """As much of xarray's DataArray as tells its rows."""

    def __array__(self, dtype=None, copy=None):
        return self.data


def labelled(series):
    return Labelled(data=series.to_numpy(), dims=("run",), coords={"run": series.index})


def buffered(t):
    return np.multiply(t.x.to_numpy(), 2, out=BUFFER[: len(t)])


def yielding_a_buffer(t):
    row = np.empty(2)
    for x, y in zip(t.x, t.y, strict=True):
        row[:] = 2 * x, x + y
        yield row


def in_place(t):
    t["x"] *= 2
    t.sort_values("x", inplace=True)
    return t.x


def frame(t):
    return pd.DataFrame({"twice": 2 * t.x, "sum": t.x + t.y})


ONE = {
    "sorted series": lambda t: 2 * t.x.sort_values(),
    "series by place": lambda t: pd.Series(2 * t.x.to_numpy()).sort_values(),
    "series by an input": lambda t: 2 * t.set_index("y", drop=False).x,
    "joined scraps": lambda t: pd.concat([pd.Series([2 * x]) for x in t.x]),
    "dict by sample": lambda t: (2 * t.x.sort_values()).to_dict(),
    "generator": lambda t: (2 * x for x in t.x),
    "texts": lambda t: [f"{2 * x:e}" for x in t.x],
    "real complex": lambda t: 2 * t.x + 0j,
    "nullable": lambda t: (2 * t.x).astype("Int64"),
    "mask without a gap": lambda t: np.ma.masked_less(2 * t.x.to_numpy(), 0),
    "xarray": lambda t: labelled(2 * t.x.sort_values()),
    "one buffer": buffered,
    "in place": in_place,
}
TWO = {
    "frame": lambda t: frame(t).sort_values("sum").iloc[:, :: -1 if t.index[0] else 1],
    "dict": lambda t: {"twice": 2 * t.x.sort_values(), "sum": list(t.x + t.y)},
    "records": lambda t: [
        dict(list(row.items())[:: -1 if n else 1]) for n, row in frame(t).iterrows()
    ],
    "series of dicts": lambda t: t.apply(lambda r: {"twice": 2 * r.x, "sum": r.x + r.y}, axis=1),
    "sorted rows": lambda t: [row for _, row in frame(t).sort_values("sum").iterrows()],
    "named tuple": lambda t: Pair(2 * t.x, t.x + t.y),
    "structured": lambda t: frame(t).to_records(index=False),
}


@pytest.mark.parametrize("name", ONE)
def test_one_output_in_any_form(name):
    table = TABLE.copy()
    for size in (1, 4, 10):
        assert evaluate(ONE[name], size, table).tolist() == (2 * X).tolist()
    assert table.equals(TABLE)


@pytest.mark.parametrize("name", TWO)
def test_named_outputs_in_any_form_also_from_a_checkpoint(name, tmp_path):
    for resumed in (0, 10):
        runner = Runner(checkpoint=tmp_path)
        assert np.array_equal(evaluate(TWO[name], 2, runner=runner), BOTH)
        assert (runner.labels, runner.resumed) == (("twice", "sum"), resumed)


def test_rows_without_names():
    runner = Runner()
    evaluate(frame, runner=runner)
    assert np.array_equal(evaluate(yielding_a_buffer, 2, runner=runner), BOTH)
    assert runner.labels == ()
    assert np.array_equal(evaluate(lambda t: 2 * t.x.item(), 1), 2 * X)


@given(st.permutations(range(10)), st.integers(1, 10), st.integers(0, 50))
def test_the_order_of_labelled_rows_never_matters(order, size, first):
    def shuffled(t):
        return frame(t).iloc[[row for row in order if row < len(t)]]

    assert np.array_equal(evaluate(shuffled, size, TABLE.set_axis(range(first, first + 10))), BOTH)


def sorted_in_place(t, **how):
    t.sort_values("x", inplace=True, **how)
    return t.x


def with_result(t):
    t["damage"] = 2 * t.x
    return t


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (
            lambda t: np.ma.masked_equal(t.x.to_numpy(), 3),
            r"masked value for sample 5 \(x = 3, y = 3\)",
        ),
        (lambda t: list(np.ma.masked_equal(t.x.to_numpy(), 3)), "masked value for sample 5"),
        (
            lambda t: list(np.ma.masked_equal(t[["x", "x"]].to_numpy(), 3)),
            "masked value for sample 5",
        ),
        (lambda t: {"a": np.ma.masked_equal(t.x.to_numpy(), 3)}, "masked value for sample 5"),
        (lambda t: np.emath.sqrt(8.5 - t.x), r"j for sample 6 \(x = 9"),
        (lambda t: ["diverged" if x == 3 else x for x in t.x], "'diverged' for sample 5"),
        (lambda t: [None if x == 3 else x for x in t.x], "None for sample 5"),
        (lambda t: t.x.astype("Float64").where(t.x != 3), "for sample 5"),
        (lambda t: pd.to_timedelta(t.x, "s"), "for sample 0"),
        (lambda t: None, "4 samples 0 to 3"),
        (lambda t: repeat(1.0), "4 samples 0 to 3"),
        (lambda t: set(t.x), "no order"),
        (lambda t: (t.x.to_numpy(), t.y.to_numpy()), "transpose"),
        (lambda t: np.array([t.x, t.y, t.x, t.y]), r"shape \(4, 1\) for sample 0 .*transpose"),
        (lambda t: [t.x.set_axis(t.index + 50)] * 4, "transpose"),
        (lambda t: frame(t).T, "transpose"),
        (lambda t: t.groupby("x").y.sum(), "rows labelled 1.0, 2.0, 5.0"),
        (lambda t: sorted_in_place(t).to_numpy(), "in place"),
        (lambda t: sorted_in_place(t, ignore_index=True), "in place"),
        (with_result, "inputs among its outputs"),
        (lambda t: SimpleNamespace(magnitude=t.x, units="percent"), "unit"),
        (lambda t: [[x] * (1 + (x == 3)) for x in t.x], "4 samples 4 to 7"),
        (lambda t: {f"from {t.index[0]}": t.x}, "from 4 for the 4 samples 4 to 7"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(model, said):
    with pytest.raises(InputError, match=said):
        evaluate(model, table=TABLE[:8])


def test_labels_that_may_be_numbers_or_places_are_refused():
    with pytest.raises(InputError, match="unclear which is whose"):
        evaluate(lambda t: pd.Series(t.x.to_numpy()), 10, TABLE.sort_values("x"))


def test_a_model_inside_another_is_read_in_the_same_way():
    def doubled(inner):
        inner.batch_size = 4
        return Runner().evaluate(Derived("", lambda t, m: m(t) + m(t), (inner,)), TABLE)

    assert np.array_equal(doubled(lambda t: t.x.sort_values()), 2 * X)
    with pytest.raises(InputError, match="masked value for sample 5"):
        doubled(lambda t: np.ma.masked_equal(t.x.to_numpy(), 3))
    with pytest.raises(InputError, match="sum, twice for the 4 samples 4 to 7"):
        doubled(lambda t: TWO["frame"](t))


@pytest.mark.parametrize(
    "method",
    [
        estimate_failure,
        form,
        importance_sampling,
        subset_simulation,
        lambda model, inputs: calibrate_designs([Design("a", model, inputs)], 3.0),
    ],
)
def test_true_or_false_is_neither_a_damage_nor_a_margin(method):
    assert evaluate(lambda t: t.x > 5).tolist() == (X > 5).tolist()
    with pytest.raises(InputError, match="true or false"):
        method(lambda t: t.x > 0.9, Inputs({"x": uniform(0, 1), "resistance": uniform(0.5, 1)}))


@pytest.mark.parametrize("kind", [ZeroDivisionError, StopIteration, InputError, SystemExit])
def test_a_models_exception_keeps_its_type_and_gains_its_sample(kind):
    def model(t):
        if (t.x > 8.5).any():
            raise kind("diverged")
        return t.x

    with pytest.raises(kind) as raised:
        evaluate(model, 10)
    assert str(raised.value) == "diverged"
    assert raised.value.__notes__ == ["The model raised this for sample 6 (x = 9, y = 1)."]


def test_an_exception_that_no_one_sample_raises_names_the_batch():
    with pytest.raises(IndexError, match=r"4 samples 0 to 3 \(x = 1 to 7, y = 1 to 3\)"):
        evaluate(lambda t: t.x if len(t) < 4 else [][0])
