"""The spectral moments of pairs of stresses, under the waves and under the wind."""

import numpy as np

from uq.response.spectral.coupled.layout import (
    DRAGS,
    POSES_IN_A_VALUE,
    Band,
    Plan,
    Rows,
    Single,
    Sizes,
    Structure,
    Work,
)
from uq.response.spectral.coupled.mixing import mix, on_chunk, respond
from uq.response.spectral.lanes import (
    LANES,
    Lanes,
    both_parts,
    get,
    inner,
    partwise,
    put,
    real,
    spread,
    times_conjugate,
    totals,
)
from uq.response.spectral.rows import compiled
from uq.response.spectral.tables import PARTS
from uq.structure.mesh import Indices


@compiled
def add_gusts(sizes: Sizes, band: Band, rows: Rows, work: Work, chunk: int, slot: int) -> None:
    """Add a chunk to `work.gusty`, four pairs at a time.

    A pair's cross-spectrum is linear in those of the loads, by factors that no pose changes.
    """
    transfer, products, loads = work.transfer, work.products, len(sizes.loads)
    for load in range(loads):
        respond(rows, 0, len(rows.modal), work.modal[slot, load], load, transfer[load])
    for first in range(0, len(rows.pairs), 4):
        for pair in range(first, min(first + 4, len(rows.pairs))):
            left, right, place = rows.pairs[pair, 0], rows.pairs[pair, 1], 0
            for i in range(loads):
                for j in range(i, loads):
                    one = times_conjugate(get(transfer, (j, right)), get(transfer, (i, left)))
                    other = times_conjugate(get(transfer, (j, left)), get(transfer, (i, right)))
                    put(products, (pair - first, place), one + other)
                    place += 1
        for pose in range(len(work.covariance)):
            a = b = c = d = real(0.0)
            for place in range(products.shape[1]):
                value = get(work.covariance, (pose, place))
                a += partwise(value, get(products, (0, place)))
                b += partwise(value, get(products, (1, place)))
                c += partwise(value, get(products, (2, place)))
                d += partwise(value, get(products, (3, place)))
            own, start = work.gusty[pose // POSES_IN_A_VALUE], 4 * (pose % POSES_IN_A_VALUE)
            _add_moments(a, band.powers, chunk, own, first, start)
            _add_moments(b, band.powers, chunk, own, first + 1, start)
            _add_moments(c, band.powers, chunk, own, first + 2, start)
            _add_moments(d, band.powers, chunk, own, first + 3, start)


@compiled
def _add_moments(
    parts: Lanes, powers: Single, chunk: int, out: Single, pair: int, start: int
) -> None:
    density = both_parts(parts)
    moments = totals(
        density * get(powers, (chunk, 0, 0)),
        density * get(powers, (chunk, 1, 0)),
        density * get(powers, (chunk, 2, 0)),
        density * get(powers, (chunk, 3, 0)),
    )
    for order in range(4):
        out[np.uintp(pair), np.uintp(start + order)] += moments[order]


@compiled
def add_wind(plan: Plan, structure: Structure, work: Work, forms: Single) -> None:
    """Add `work.gusty` to the cases of each pose, and empty it for the next sample."""
    for group in range(len(work.gusty)):
        own, first = work.gusty[group], group * POSES_IN_A_VALUE
        if len(structure.expansion):
            mix(structure.expansion, own, work.expanded)
            own = work.expanded
        for pair in range(len(forms)):
            for pose in range(first, min(first + POSES_IN_A_VALUE, len(plan.pose_inflow))):
                for index in range(plan.pose_edges[pose], plan.pose_edges[pose + 1]):
                    case, start = np.uintp(plan.order[np.uintp(index)]), 4 * (pose - first)
                    for order in range(4):
                        forms[pair, order, case] += own[pair, np.uintp(start + order)]
        for pair in range(work.gusty.shape[1]):
            put(work.gusty, (group, pair), real(0.0))


@compiled
def add_waves(
    sizes: Sizes,
    band: Band,
    plan: Plan,
    structure: Structure,
    work: Work,
    start: int,
    count: int,
    forms: Single,
) -> None:
    """Add a span, of `count` chunks of the waves from `start`."""
    rows, tiles, ports = structure.stresses, structure.tiles, len(sizes.ports)
    for tile in range(len(tiles) - 1):
        first, last, direction = tiles[tile, 0], tiles[tile + 1, 0], -1
        for slot in range(count):
            for load in range(DRAGS, DRAGS + ports):
                out = work.response[slot, load - DRAGS]
                respond(rows, first, last, work.modal[slot, load], load, out)
        for block in range(len(plan.blocks)):
            cases, calm = plan.blocks[block], count
            if direction != plan.direction[cases[0]]:
                direction = plan.direction[cases[0]]
                for slot in range(count):
                    _swell(sizes, band, structure, work, first, last, direction, start, slot)
            for index in range(4):
                calm = min(calm, max(work.calm[plan.state[cases[index]]] - start, 0))
            _stresses(sizes, work, cases, last - first, calm, count)
            for index in range(4):
                case = cases[index]
                if index and case == cases[index - 1]:
                    break
                stress, state = work.stress[index], plan.state[case]
                for pair in range(tiles[tile, 1], tiles[tile + 1, 1]):
                    left = rows.pairs[np.uintp(pair), 0] - first
                    right = rows.pairs[np.uintp(pair), 1] - first
                    m0 = m1 = m2 = m4 = spread(0.0)
                    for slot in range(calm, count):
                        chunk = band.start + start + slot
                        density = inner(get(stress, (left, slot)), get(stress, (right, slot)))
                        density = density * get(work.seas, (state, LANES * (start + slot)))
                        m0 += density * get(band.powers, (chunk, 0, 0))
                        m1 += density * get(band.powers, (chunk, 1, 0))
                        m2 += density * get(band.powers, (chunk, 2, 0))
                        m4 += density * get(band.powers, (chunk, 3, 0))
                    moments = totals(m0, m1, m2, m4)
                    for order in range(4):
                        forms[np.uintp(pair), order, np.uintp(case)] += moments[order]


@compiled
def _swell(
    sizes: Sizes,
    band: Band,
    structure: Structure,
    work: Work,
    first: int,
    last: int,
    direction: int,
    start: int,
    slot: int,
) -> None:
    """Some stresses under each term of the waves, with nothing on the ports."""
    out, chunk = work.response[slot, len(sizes.ports) :], band.start + start + slot
    for term in range(len(out)):
        column = len(sizes.loads) + PARTS * direction + term
        mix(structure.stresses.modal[first:last], work.modal[slot, column], out[term])
    for term in range(0, len(out), PARTS):
        own = direction + term // PARTS
        for row in range(last - first):
            parts = on_chunk(structure.wave_static, first + row, own, band.from_waves, chunk)
            put(out, (term, row), get(out, (term, row)) + parts[0])
            put(out, (term + 1, row), get(out, (term + 1, row)) + parts[1])
            put(out, (term + 2, row), get(out, (term + 2, row)) + parts[2])
            put(out, (term + 3, row), get(out, (term + 3, row)) + parts[3])


@compiled
def _stresses(sizes: Sizes, work: Work, cases: Indices, rows: int, calm: int, count: int) -> None:
    """Fill `work.stress` for a block of cases."""
    i, j, k, m = np.uintp(cases[0]), np.uintp(cases[1]), np.uintp(cases[2]), np.uintp(cases[3])
    ports, mixtures, reactions = len(sizes.ports), work.mixtures, work.reactions
    for slot in range(calm, count):
        for row in range(rows):
            a = b = c = d = real(0.0)
            for term in range(mixtures.shape[1]):
                value = get(work.response, (slot, ports + term, row))
                a += value * mixtures[i, term]
                b += value * mixtures[j, term]
                c += value * mixtures[k, term]
                d += value * mixtures[m, term]
            for port in range(ports):
                value = get(work.response, (slot, port, row))
                a += value * get(reactions, (i, slot, port))
                b += value * get(reactions, (j, slot, port))
                c += value * get(reactions, (k, slot, port))
                d += value * get(reactions, (m, slot, port))
            put(work.stress, (0, row, slot), a)
            put(work.stress, (1, row, slot), b)
            put(work.stress, (2, row, slot), c)
            put(work.stress, (3, row, slot), d)
