"""From the [random] table to distributions, each kept within what its quantity can be."""

import math
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel

from distributions import marginals
from distributions.errors import InputError, located
from distributions.families import Marginal, Noise, Truncated
from distributions.inputs import Inputs
from distributions.messages import MessageList, Messages
from studies.problem.plausible import require_plausible
from studies.readers.tables.table import read_measured
from studies.schema.random import NAMED_INPUTS, SEA_STATE_MODES, DistributionTable, nearest
from studies.schema.study import Study

_NOTICEABLE_CUT = 1e-3
_NOT_PHYSICAL = (
    "random",
    "correlations",
    "analysis",
    "time_domain",
    "measurements",
    "detection",
    "sizing",
    "reduction",
    "interface",
)


def build_inputs(study: Study) -> Inputs:
    """Every random input of the study, the resistance included."""
    built = {}
    for name, table in study.random.items():
        with located(f"random.{name}:"):
            written = build_marginal(name, table)
            require_plausible(name, written, study)
            built[name] = _bounded(name, written, study)
    pairs = {row.inputs: row.coefficient for row in study.correlations}
    if len(pairs) < len(study.correlations):
        raise InputError("correlations: a pair of inputs is given twice. Keep one entry.")
    between = {
        name: each.between for name, each in study.random.items() if each.between is not None
    }
    return Inputs(built, pairs, between=between)


def build_marginal(name: str, table: DistributionTable) -> Marginal:
    """The distribution as the user wrote it."""
    if table.dist in SEA_STATE_MODES:
        if name != "sea_state":
            raise InputError(f"only sea_state can be drawn by {table.dist}.")
        return Noise(mode=table.dist)
    needed = {"normal": ["mean"], "truncated-normal": ["mean"], "uniform": ["lower", "upper"]}
    given = table.parameters
    for key in {**needed, "constant": ["value"]}.get(table.dist, []):
        if key not in given:
            raise InputError(f"a {table.dist} distribution needs {key}.")
    if table.dist in ("truncated-normal", "uniform", "beta", "constant"):
        return getattr(marginals, table.dist.replace("-", "_"))(**given)
    lower, upper = given.pop("lower", -math.inf), given.pop("upper", math.inf)
    whole = _kernel(table) if table.dist == "kernel" else getattr(marginals, table.dist)(**given)
    return marginals.truncated(whole, lower, upper)


def _kernel(table: DistributionTable) -> Marginal:
    if table.values is not None and table.file is None and table.column is None:
        return marginals.kernel_density(table.values, table.bandwidth, table.weights)
    if table.file is None or table.values is not None:
        raise InputError("a kernel density needs either values, or a file and its column.")
    values = read_measured(table.file, table.column)
    return marginals.kernel_density(values, table.bandwidth, table.weights)


def _bounded(name: str, marginal: Marginal, study: BaseModel) -> Marginal:
    if name in ("sn_offset", "sea_state"):
        return marginal
    if name in NAMED_INPUTS:
        return marginals.positive(marginal, upper=1.0 if name == "damping" else math.inf)
    return marginals.truncated(marginal, *_allowed_range(study, name), imposed=True)


def _allowed_range(study: BaseModel, key: str) -> tuple[float, float]:
    """The range that the study's schema allows the number at a dotted key."""
    node: Any = study
    declared: list[Any] = []
    path = key.split(".")
    if path[0] in _NOT_PHYSICAL:
        raise InputError(f"[{path[0]}] says how to compute, so its values cannot be random.")
    for depth, part in enumerate(path):
        parent = ".".join(path[:depth]) or "the study"
        if isinstance(node, BaseModel):
            fields = type(node).model_fields
            if part not in fields:
                raise InputError(f"{parent} has no key {part}. {nearest(part, fields)}")
            node, declared = getattr(node, part), [fields[part].annotation, fields[part]]
        elif isinstance(node, list | tuple):
            if not (part.isdecimal() and int(part) < len(node)):
                raise InputError(f"{parent} has {len(node)} entries, numbered from 0; not {part}.")
            node = node[int(part)]
        else:
            raise InputError(f"{parent} is not a table of this study, so it has no {part}.")
    parts = list(_declarations(declared))
    if not (isinstance(node, float) or (node is None and float in parts)):
        raise InputError("this key does not hold a real number, so it cannot be random.")
    if node is None and path[-1] == "driving_damage":
        raise InputError("give the hot spot a nominal driving_damage too.")

    def limits(*kinds: str) -> list[float]:
        return [getattr(part, kind) for part in parts for kind in kinds if hasattr(part, kind)]

    return max(limits("gt", "ge"), default=-math.inf), min(limits("lt", "le"), default=math.inf)


def _declarations(items: Any) -> Iterator[Any]:
    """The types and constraints within annotations, down to but not into other tables."""
    for item in items:
        yield item
        yield from _declarations(get_args(item) or getattr(item, "metadata", ()))


def bounding_messages(inputs: Inputs) -> Messages:
    """How inputs were kept physical."""
    messages = MessageList("inputs")
    for name, marginal in inputs.marginals.items():
        if marginal.bounded_note is None:
            continue
        text = f"The distribution of {name} is {marginal.bounded_note}."
        if isinstance(marginal, Truncated) and marginal.removed > _NOTICEABLE_CUT:
            messages.warn(
                f"{text} Values next to the bound may then decide the answer: choose a "
                "distribution that respects it, such as a lognormal or a beta."
            )
        else:
            messages.note(text)
    return tuple(messages)
