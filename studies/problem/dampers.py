"""From structure.dampers to tuned mass dampers."""

from collections.abc import Sequence

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.schema.structure import Damper as DamperTable
from uq.structure.dampers import Damper, damper_ports
from uq.structure.frame import Frame
from uq.structure.system import System

_MASS_RATIOS = 1e-4, 0.25


def build_dampers(tables: Sequence[DamperTable], frame: Frame) -> tuple[Damper, ...]:
    """A frequency or damping that has not been tuned yet is NaN."""
    return tuple(
        Damper(
            z=float(frame.joints[frame.top, 2]) if table.z is None else table.z,
            mass=table.mass,
            frequency=table.frequency or np.nan,
            damping=table.damping or np.nan,
            direction=None if table.angle is None else float(np.radians(table.angle)),
        )
        for table in tables
    )


def damper_tuning(
    tables: Sequence[DamperTable], system: System, messages: MessageList
) -> dict[str, float]:
    """By dotted key, what the dampers lack: Warburton's values for the first mode of sway.

    They give the least variance under a broad-band force. Dampers that swing together count as one.
    """
    dampers = build_dampers(tables, system.assembly.mesh.frame)
    shapes = (damper_ports(system.assembly, dampers).T @ system.shapes[:, :2]).reshape(-1, 2, 2)
    shapes[[each.direction is not None for each in dampers], 1] = 0.0
    masses = np.array([each.mass for each in dampers])
    values: dict[str, float] = {}
    for index, table in enumerate(tables):
        if table.frequency is not None and table.damping is not None:
            continue
        mode = shapes[index, 0] / max(np.linalg.norm(shapes[index, 0]), 1e-300)
        ratio = float(masses @ ((shapes @ mode) ** 2).sum(axis=1))
        if not _MASS_RATIOS[0] <= ratio <= _MASS_RATIOS[1]:
            raise InputError(
                f"structure.dampers.{index}: it has {ratio:.2g} times the first mode's mass, and "
                f"can be tuned only between {_MASS_RATIOS[0]:g} and {_MASS_RATIOS[1]:g}. Check its "
                "z, and that its mass is in kg; or give its frequency and damping."
            )
        first = np.sqrt(mode**2 @ system.angular[:2] ** 2) / (2 * np.pi)
        best = {
            "frequency": first * np.sqrt(1 + ratio / 2) / (1 + ratio),
            "damping": np.sqrt(ratio * (1 + 0.75 * ratio) / (4 * (1 + ratio) * (1 + ratio / 2))),
        }
        own = {key: getattr(table, key) or float(f"{value:.4g}") for key, value in best.items()}
        values |= {f"structure.dampers.{index}.{key}": value for key, value in own.items()}
        messages.note(
            f"Damper {index} is tuned on the nominal structure, at a mass ratio of {ratio:.2%}: it "
            f"has {own['frequency']:g} Hz and {own['damping']:.1%} damping, in every sample."
        )
    return values
