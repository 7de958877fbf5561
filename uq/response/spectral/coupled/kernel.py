"""The compiled loop of the coupled spectral model.

The structure is solved once a sample, with nothing on its ports. Each pose then closes the loop,
which gives the loads on the ports, and no stress has to be solved for again.
"""

from uq.response.spectral.coupled.closing import close_loops
from uq.response.spectral.coupled.layout import (
    Band,
    Hats,
    Loading,
    Plan,
    Single,
    Sizes,
    Structure,
    Work,
)
from uq.response.spectral.coupled.mixing import mix, on_chunk
from uq.response.spectral.coupled.moments import add_gusts, add_waves, add_wind
from uq.response.spectral.lanes import COLUMNS, LANES, Lanes, get, inverse, put, real
from uq.response.spectral.rows import compiled, entry
from uq.response.spectral.seas import Samples, sample_seas
from uq.response.spectral.tables import PARTS
from uq.structure.mesh import Indices

_FAINT = 1e-18
"""A sea's spectrum [m2/Hz] is nothing below this, where single precision would turn slow."""


@entry
def fill_forms(
    sizes: Sizes,
    band: Band,
    loading: Loading,
    plan: Plan,
    structure: Structure,
    work: Work,
    samples: Samples,
    chosen: Indices,
    fresh: bool,
    forms: Single,
) -> None:
    """Add the `chosen` samples' moments to `forms` (chosen, pairs, 4, cases).

    Unless the grid is `fresh`, the work may still hold the rotor on it.
    """
    span, wavy = len(work.modal), len(band.frequency) // LANES
    for index in range(len(chosen)):
        sample = chosen[index]
        _mix_modes(plan, structure, work, samples, sample)
        _mix_seas(band, plan, work, samples, sample)
        for chunk in range(len(band.angular)):
            wave = chunk - band.start
            slot = wave % span if 0 <= wave < wavy else -1
            _solve_structure(band, loading, structure, work, samples, sample, chunk, slot)
            if (fresh and index == 0) or len(work.impedance) < len(band.angular):
                _look_up(loading.impedance, band.from_impedance, chunk, work.impedance)
                _look_up(loading.spectra, band.from_spectra, chunk, work.gusts)
            close_loops(sizes, band, plan, work, samples.aero[sample], chunk, slot)
            if len(sizes.hub):
                add_gusts(sizes, band, structure, work, chunk, max(slot, 0))
            if slot == span - 1 or wave == wavy - 1:
                add_waves(sizes, band, plan, structure, work, wave - slot, slot + 1, forms[index])
        if len(sizes.hub):
            add_wind(plan, structure, work, forms[index])


@compiled
def _look_up(table: Single, hats: Hats, chunk: int, out: Lanes) -> None:
    for inflow in range(len(table)):
        own = out[chunk % len(out), inflow]
        for group in range(table.shape[1]):
            values = on_chunk(table, inflow, group, hats, chunk)
            put(own, (COLUMNS * group,), values[0])
            put(own, (COLUMNS * group + 1,), values[1])
            put(own, (COLUMNS * group + 2,), values[2])
            put(own, (COLUMNS * group + 3,), values[3])


@compiled
def _mix_modes(plan: Plan, structure: Structure, work: Work, samples: Samples, sample: int) -> None:
    mixing = samples.mixing[sample]
    for mode in range(len(mixing)):
        for other in range(len(mixing)):
            work.to_nominal[other, mode] = mixing[other, mode]
        for row in range(len(plan.loaded)):
            work.to_own[mode, row] = mixing[plan.loaded[row], mode]
        for load in range(len(work.loads)):
            total = 0.0
            for other in range(len(mixing)):
                total += structure.loads[load, other] * mixing[other, mode]
            work.loads[load, mode] = total


@compiled
def _mix_seas(band: Band, plan: Plan, work: Work, samples: Samples, sample: int) -> None:
    spectra, speeds, seas = work.spectra, work.speeds, work.seas
    sample_seas(
        samples,
        sample,
        band.frequency,
        band.probes,
        plan.same_period,
        plan.current,
        spectra,
        speeds,
    )
    for state in range(len(seas)):
        for i in range(seas.shape[1]):
            seas[state, i] = spectra[state, i] * (spectra[state, i] > _FAINT)
        calm = 0
        while calm < seas.shape[1] and seas[state, calm] == 0:
            calm += 1
        work.calm[state] = calm // LANES
    for case in range(len(plan.state)):
        for term in range(work.mixtures.shape[1]):
            speed = speeds[plan.state[case], term % PARTS - 1] if term % PARTS else 1.0
            work.mixtures[case, term] = plan.shares[case, term // PARTS] * speed


@compiled
def _solve_structure(
    band: Band,
    loading: Loading,
    structure: Structure,
    work: Work,
    samples: Samples,
    sample: int,
    chunk: int,
    slot: int,
) -> None:
    """Fill `work.modal` and `work.motion`. Outside the waves, the `slot` is negative.

    A stiffer structure moves less at the same stress, so the modes' motion is times `stiffening`.
    """
    modal, scratch, ports = work.modal[max(slot, 0)], work.scratch, structure.ports
    loads, modes, stiffening = len(work.loads), modal.shape[1], samples.stiffening[sample]
    rate, inertia = get(band.angular, (chunk, 0)), get(band.angular, (chunk, 1))
    for mode in range(modes):
        own = samples.angular[sample, mode]
        friction = rate * (2 * samples.damping[sample, mode] * own)
        put(scratch, (0, mode), inverse(real(own * own) + inertia + friction) * stiffening)
    for column in range(len(modal) if slot >= 0 else loads):
        direction, part = (column - loads) // PARTS, (column - loads) % PARTS
        if column < loads:
            for mode in range(modes):
                put(scratch, (1, mode), real(work.loads[column, mode]))
        else:
            for row in range(loading.waves.shape[1] if part == 0 else 0):
                parts = on_chunk(loading.waves, direction, row, band.from_waves, chunk)
                put(scratch, (2, row), parts[0])
                put(scratch, (3, row), parts[1])
                put(scratch, (4, row), parts[2])
                put(scratch, (5, row), parts[3])
            mix(work.to_own, scratch[2 + part], scratch[1])
        for mode in range(modes):
            put(scratch, (1, mode), get(scratch, (1, mode)) * get(scratch, (0, mode)))
        mix(work.to_nominal, scratch[1], modal[column])
        mix(ports.modal, modal[column], work.motion[column])
        for port in range(len(ports.modal)):
            rest = real(ports.static[port, column] if column < loads else 0.0)
            put(
                work.motion,
                (column, port),
                (get(work.motion, (column, port)) + rest) * (1 / stiffening),
            )
