"""From the [reduction] table to a reduced system, and to one that has converged."""

from dataclasses import dataclass, replace

from distributions.messages import Message, note, warning
from studies.schema.reduction import MOST_MODES, ReductionTable
from uq.response.convergence import Convergence, check_convergence, wave_shapes
from uq.response.draws import nominal_table
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.structure.modes import modes_below
from uq.structure.substructuring.reduction import reduce_in_parts, substructure_basis
from uq.structure.system import reduce_structure

BASES = {
    "modal": "the whole structure's lowest modes",
    "guyan": "a Guyan substructure under the tower",
    "craig-bampton": "a Craig-Bampton substructure under the tower",
    "augmented": "a Craig-Bampton substructure, augmented for the wave load, under the tower",
}


@dataclass(frozen=True, eq=False)
class Reduced:
    """A model, the `table` that gives its basis at once, and how well that converged."""

    model: SpectralModel
    table: ReductionTable
    convergence: Convergence

    @property
    def message(self) -> Message:
        """What the basis is, and whether it serves."""
        table, error = self.table, self.convergence.error
        text = (
            f"The basis is {BASES[table.method]}, with{'' if table.corrected else 'out'} the "
            f"static remainder. At the governing hot spots its damage is within {error:.2%} of the "
            "unreduced model's."
        )
        if error <= table.tolerance:
            return note("structure", text)
        text += " It has not converged: take more modes, or leave out [reduction]."
        return warning("structure", text)


def on_basis(setting: Setting, table: ReductionTable) -> Setting:
    """The same setting on the table's basis. By default, that is the one it starts with."""
    assembly = setting.system.assembly
    if table.method != "modal":
        loads = wave_shapes(setting, table.load_shapes) if table.method == "augmented" else None
        basis = substructure_basis(assembly, 0 if table.method == "guyan" else table.modes, loads)
        return replace(setting, system=reduce_in_parts(assembly, basis, table.corrected))
    if table.modes is None:
        return replace(setting, system=replace(setting.system, corrected=table.corrected))
    basis = modes_below(assembly.stiffness, assembly.mass, 0.0, table.modes).shapes
    return replace(setting, system=reduce_structure(assembly, basis, table.corrected))


def converged(setting: Setting, table: ReductionTable) -> Reduced:
    """The model of a setting that is on the table's basis, enlarged if it may and needs to be."""
    fixed = table.modes is not None or table.method == "guyan"
    while True:
        model = SpectralModel(setting)
        convergence = check_convergence(model, model.at_points(nominal_table())[0][0, 0])
        more = 2 * (table.modes or setting.system.converged)
        if fixed or convergence.error <= table.tolerance or more > MOST_MODES // 2:
            return Reduced(model, table, convergence)
        table = table.model_copy(update={"modes": more})
        setting = on_basis(setting, table)
