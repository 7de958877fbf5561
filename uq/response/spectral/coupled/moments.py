"""The spectral moments of pairs of stresses, under the waves and under the wind."""

import numpy as np

from uq.response.spectral.coupled.layout import (
    DRAGS,
    FACING,
    FORE,
    POSES_IN_A_VALUE,
    SIDE,
    Band,
    Plan,
    Single,
    Sizes,
    Structure,
    Work,
)
from uq.response.spectral.coupled.mixing import mix, on_chunk, planes_of, respond
from uq.response.spectral.lanes import (
    LANES,
    Lanes,
    both_parts,
    foresee,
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
def add_gusts(
    sizes: Sizes, band: Band, structure: Structure, work: Work, chunk: int, slot: int
) -> None:
    """Add a chunk to `work.gusty`, four pairs at a time.

    A pair's cross-spectrum is linear in those of the loads, by factors that no pose changes.
    """
    transfer, products, loads = work.transfer, work.products, len(sizes.loads)
    rows, powers = structure.windy, band.powers[4 * LANES * chunk :]
    for load in range(loads):
        respond(rows, 0, len(rows.modal), work.modal[slot, load], load, transfer[load])
    for batch in range(len(structure.batches)):
        pairs, terms = structure.batches[batch], structure.terms[structure.batches[batch, 4]]
        count = structure.batches[batch, 5]
        for index in range(4):
            pair = min(pairs[index], len(rows.pairs) - 1)
            left, right = np.uintp(rows.pairs[pair, 0]), np.uintp(rows.pairs[pair, 1])
            for term in range(count):
                i, j = np.uintp(terms[term, 0]), np.uintp(terms[term, 1])
                one = times_conjugate(get(transfer, (j, right)), get(transfer, (i, left)))
                other = times_conjugate(get(transfer, (j, left)), get(transfer, (i, right)))
                put(products, (index, term), one + other)
        for pose in range(len(work.covariance)):
            a = b = c = d = real(0.0)
            for term in range(count):
                value = get(work.covariance, (pose, np.uintp(terms[term, 2])))
                a += partwise(value, get(products, (0, term)))
                b += partwise(value, get(products, (1, term)))
                c += partwise(value, get(products, (2, term)))
                d += partwise(value, get(products, (3, term)))
            own, start = work.gusty[pose // POSES_IN_A_VALUE], 4 * (pose % POSES_IN_A_VALUE)
            _add_moments(a, powers, own, pairs[0], start)
            _add_moments(b, powers, own, pairs[1], start)
            _add_moments(c, powers, own, pairs[2], start)
            _add_moments(d, powers, own, pairs[3], start)


@compiled
def _add_moments(parts: Lanes, powers: Single, out: Single, pair: int, start: int) -> None:
    density = both_parts(parts)
    moments = totals(
        density * get(powers, (0,)),
        density * get(powers, (LANES,)),
        density * get(powers, (2 * LANES,)),
        density * get(powers, (3 * LANES,)),
    )
    for order in range(4):
        out[np.uintp(pair), np.uintp(start + order)] += moments[order]


@compiled
def add_wind(plan: Plan, structure: Structure, work: Work, forms: Single) -> None:
    """Add `work.gusty` to the cases of each pose, and empty it for the next sample."""
    tiles, pairs, expansion = structure.tiles, structure.stresses.pairs, structure.expansion
    for group in range(len(work.gusty)):
        own, start = work.gusty[group], group * POSES_IN_A_VALUE
        end = min(start + POSES_IN_A_VALUE, len(plan.pose_inflow))
        for pair in range(len(structure.windy.pairs) if len(work.crossed) else 0):
            i, j = structure.windy.pairs[pair, 0], structure.windy.pairs[pair, 1]
            put(work.crossed, (i, j), get(own, (pair,)))
            put(work.crossed, (j, i), get(own, (pair,)))
        for tile in range(len(tiles) - 1):
            first, last = tiles[tile, 0], tiles[tile + 1, 0]
            for row in range(len(work.crossed)):
                mix(expansion[first:last], work.crossed[row], work.halfway[row])
            for pair in range(np.uintp(tiles[tile, 1]), np.uintp(tiles[tile + 1, 1])):
                total = real(0.0) if len(work.crossed) else get(own, (pair,))
                left, right = pairs[pair, 0] - first, expansion[pairs[pair, 1]]
                for row in range(len(work.crossed)):
                    total += get(work.halfway, (row, left)) * right[row]
                put(work.expanded, (0,), total)
                for index in range(
                    np.uintp(plan.pose_edges[start]), np.uintp(plan.pose_edges[end])
                ):
                    case, place = np.uintp(plan.order[index]), 4 * (plan.pose[index] - start)
                    for order in range(4):
                        forms[pair, order, case] += work.expanded[0, np.uintp(place + order)]
        for pair in range(len(own)):
            put(own, (pair,), real(0.0))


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
    powers = band.powers[4 * LANES * (band.start + start) :]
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
            _stresses(sizes, work, block, cases, structure.planes[first:last], calm, count)
            for index in range(4):
                case = cases[index]
                if index and case == cases[index - 1]:
                    break
                stress, sea = work.stress[index], work.seas[plan.state[case], LANES * start :]
                for pair in range(np.uintp(tiles[tile, 1]), np.uintp(tiles[tile + 1, 1])):
                    left = stress[np.uintp(rows.pairs[pair, 0] - first)]
                    right = stress[np.uintp(rows.pairs[pair, 1] - first)]
                    moments = _in_sea(left, right, sea, powers, calm, count)
                    for order in range(4):
                        forms[pair, order, np.uintp(case)] += moments[order]


@compiled
def _in_sea(
    left: Lanes, right: Lanes, sea: Single, powers: Single, calm: int, count: int
) -> tuple[float, ...]:
    m0 = m1 = m2 = m4 = spread(0.0)
    for slot in range(calm, count):
        density = inner(get(left, (slot,)), get(right, (slot,))) * get(sea, (LANES * slot,))
        m0 += density * get(powers, (4 * LANES * slot,))
        m1 += density * get(powers, (4 * LANES * slot + LANES,))
        m2 += density * get(powers, (4 * LANES * slot + 2 * LANES,))
        m4 += density * get(powers, (4 * LANES * slot + 3 * LANES,))
    return totals(m0, m1, m2, m4)  # type: ignore[no-any-return]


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
def _stresses(
    sizes: Sizes, work: Work, block: int, cases: Indices, planes: Indices, calm: int, count: int
) -> None:
    """Fill `work.stress` for a block of cases, and for rows in these `planes`."""
    i, j, k, m = np.uintp(cases[0]), np.uintp(cases[1]), np.uintp(cases[2]), np.uintp(cases[3])
    ports, hub, mixtures, reactions = (
        len(sizes.ports),
        len(sizes.hub),
        work.mixtures,
        work.reactions,
    )
    terms = mixtures.shape[1]
    for slot in range(calm, count):
        next_block, next_slot = (block, slot + 1) if slot + 1 < count else (block + 1, calm)
        for row in range(len(planes)):
            for step in range(2):
                foresee(reactions, (next_block, next_slot, 2 * row + step))
            own = planes[row] if hub == FACING else FORE | SIDE
            a = b = c = d = real(0.0)
            # Of two directions, the first is along the wind and the second across it.
            start, stop = 0 if own & FORE else terms - PARTS, terms if own & SIDE else PARTS
            for term in range(np.uintp(start), np.uintp(stop)):
                value = get(work.response, (slot, ports + np.intp(term), row))
                a += value * mixtures[i, term]
                b += value * mixtures[j, term]
                c += value * mixtures[k, term]
                d += value * mixtures[m, term]
            for port in range(ports):
                if own & planes_of(hub, port):
                    value = get(work.response, (slot, port, row))
                    a += value * get(reactions, (block, slot, port))
                    b += value * get(reactions, (block, slot, ports + port))
                    c += value * get(reactions, (block, slot, 2 * ports + port))
                    d += value * get(reactions, (block, slot, 3 * ports + port))
            put(work.stress, (0, row, slot), a)
            put(work.stress, (1, row, slot), b)
            put(work.stress, (2, row, slot), c)
            put(work.stress, (3, row, slot), d)
