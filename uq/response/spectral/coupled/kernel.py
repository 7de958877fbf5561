"""The compiled loop of the coupled spectral model.

The structure is solved once a sample, for its receptance R at the ports. Each wind then closes the
loop with its impedance Z, in full: the load on the ports is (1 + Z R)^-1 times the load on ports
held still, less Z times the motion that waves and tower drag would cause by themselves.
"""

import math

import numpy as np

from uq.fatigue.spectral import damage_rates
from uq.response.feedback import FORE_AFT
from uq.response.spectral.coupled.lanes import (
    LANES,
    get,
    inner,
    inverse,
    partwise,
    put,
    real,
    square,
)
from uq.response.spectral.coupled.layout import (
    DRAGS,
    FACING,
    HUB_PORTS,
    Lanes,
    Loading,
    Plan,
    Sizes,
    Slab,
    Work,
)
from uq.response.spectral.rows import compiled, entry, weighted
from uq.response.spectral.seas import Samples, sample_seas
from uq.response.spectral.tables import PARTS
from uq.structure.frame import Array
from uq.structure.mesh import Indices

_SWAY, _TILT = (HUB_PORTS.index(each) for each in FORE_AFT)
_FAINT = 1e-18
"""A sea's spectrum [m2/Hz] is nothing below this, where single precision would turn slow."""
_ROUND_OFF = 1e-6
"""A variance that is this share of the terms that cancel in it is nothing."""


@entry
def run(
    sizes: Sizes,
    loading: Loading,
    plan: Plan,
    slab: Slab,
    wave_static: Lanes,
    work: Work,
    samples: Samples,
    chosen: Indices,
    curves: Array,
    factors: Array,
    method: int,
    result: Array,
    moments: Array,
) -> None:
    """Fill the `chosen` samples' `result`. `moments` has a row a point, or one for all.

    `wave_static` is (wave chunks, rows, directions, PARTS).
    """
    rates = np.empty(len(plan.state))
    for sample in chosen:
        _solve_structure(loading, plan, slab, wave_static, work, samples, sample)
        seas, speeds = sample_seas(
            samples, sample, loading.frequency, loading.probes, plan.same_period, plan.current
        )
        _pack_seas(seas, work.seas)
        for pose in range(len(plan.pose_inflow)):
            _close_loop(sizes, loading, plan, slab.pairs, work, pose, samples.aero[sample])
            _add_waves(sizes, loading, plan, slab.pairs, work, pose, speeds)
        for index, point in enumerate(slab.points):
            own = moments[point % len(moments)]
            _fill_moments(slab, index, plan.yaw, work.forms, own, rates)
            for row in range(result.shape[1]):
                damage_rates(own, factors[sample, row, point], curves[row, point], method, rates)
                result[sample, row, point] = weighted(rates, samples.weights[sample])


@compiled
def _solve_structure(
    loading: Loading,
    plan: Plan,
    slab: Slab,
    wave_static: Lanes,
    work: Work,
    samples: Samples,
    sample: int,
) -> None:
    """Every output under every load and under the waves, with nothing on the ports."""
    mixing, stiffening = samples.mixing[sample], samples.stiffening[sample]
    loads, outputs = _mixed(slab.loads, mixing), _mixed(slab.outputs, mixing)
    modal, ports, modes = work.modal, len(loads) - DRAGS, len(mixing)
    for chunk in range(len(loading.angular)):
        rate, inertia = get(loading.angular, (chunk, 0)), get(loading.angular, (chunk, 1))
        for mode in range(modes):
            own = samples.angular[sample, mode]
            friction = rate * (2 * samples.damping[sample, mode] * own)
            put(modal, (0, mode), inverse(real(own * own) + inertia + friction))
        wavy = chunk - loading.start
        for output in range(len(outputs)):
            # A stiffer structure moves less, at the same stress.
            scale = 1.0 if output < ports else stiffening
            for load in range(len(loads)):
                total = real(slab.static[output, load] / stiffening)
                for mode in range(modes):
                    total += get(modal, (0, mode)) * (outputs[output, mode] * loads[load, mode])
                put(work.transfer, (chunk, output, load), total * scale)
        for direction in range(len(work.swell) if 0 <= wavy < len(loading.waves) else 0):
            for part in range(PARTS):
                for mode in range(modes):
                    total = real(0.0)
                    for row in range(len(plan.loaded)):
                        share = mixing[plan.loaded[row], mode]
                        total += get(loading.waves, (wavy, direction, part, row)) * share
                    put(modal, (1, mode), total * get(modal, (0, mode)))
                for output in range(len(outputs)):
                    total = real(0.0)
                    for mode in range(modes):
                        total += get(modal, (1, mode)) * outputs[output, mode]
                    if output >= ports:
                        static = get(wave_static, (wavy, output - ports, direction, part))
                        total = total * stiffening + static
                    put(work.swell, (direction, wavy, output, part), total)


@compiled
def _mixed(nominal: Array, mixing: Array) -> np.ndarray:
    own = np.empty(nominal.shape, np.float32)
    for row in range(len(own)):
        for mode in range(len(mixing)):
            total = 0.0
            for other in range(len(mixing)):
                total += nominal[row, other] * mixing[other, mode]
            own[row, mode] = total
    return own


@compiled
def _pack_seas(seas: Array, out: Lanes) -> None:
    for state in range(len(out)):
        for chunk in range(out.shape[1]):
            for lane in range(LANES):
                value = seas[state, np.uintp(chunk * LANES + lane)]
                out[state, chunk, lane] = out[state, chunk, LANES + lane] = value * (value > _FAINT)


@compiled
def _close_loop(
    sizes: Sizes, loading: Loading, plan: Plan, pairs: Indices, work: Work, pose: int, aero: float
) -> None:
    """Fill `work.reaction`, and `work.gusty` with the wind's forms."""
    impedance, factors, gain, roots = (
        square(sizes.ports),
        square(sizes.ports),
        square(sizes.loads),
        work.roots,
    )
    transfer, gusty, inflow = work.transfer, work.gusty, plan.pose_inflow[pose]
    ports, hub = len(sizes.ports), len(sizes.hub)
    channels = hub + DRAGS if hub else 0
    cosine, sine = math.cos(plan.pose_heading[pose]), math.sin(plan.pose_heading[pose])
    turns, scales = hub > FACING and plan.pose_heading[pose] != 0, (1.0, math.sqrt(aero), aero)
    for pair in range(len(pairs)):
        put(gusty, (pair, 0), real(0.0))
        put(gusty, (pair, 1), real(0.0))
    for chunk in range(len(transfer)):
        for i in range(hub):
            for j in range(hub):
                scale = scales[_is_fore_aft(i) + _is_fore_aft(j)]
                put(impedance, (i, j), get(loading.impedance, (inflow, chunk, i, j)) * scale)
        for x in range(0, 4 if turns else 0, 2):
            for other in range(hub):
                _turn(impedance, (x, other), (x + 1, other), cosine, sine)
            for other in range(hub):
                _turn(impedance, (other, x), (other, x + 1), cosine, sine)
        inertia = get(loading.angular, (chunk, 1))
        for i in range(hub):
            for j in range(hub):
                put(
                    impedance, (i, j), get(impedance, (i, j)) + inertia * plan.pose_mass[pose, i, j]
                )
        for i in range(hub, ports):
            for j in range(ports):
                put(impedance, (i, j), real(0.0))
                put(impedance, (j, i), real(0.0))
            put(impedance, (i, i), get(loading.dampers, (chunk, i - hub)))
        _factorise(impedance, transfer, chunk, hub, factors)

        for row in range(len(roots)):
            _solve_row(factors, transfer, chunk, ports + row, gain)
            along, across = (
                get(transfer, (chunk, ports + row, 0)),
                get(transfer, (chunk, ports + row, 1)),
            )
            for j in range(ports):
                total = real(0.0)
                for i in range(ports):
                    total += get(gain, (0, DRAGS + i)) * get(impedance, (i, j))
                put(work.reaction, (chunk, row, j), total)
                if not _apart(hub, j, 0):
                    along -= total * get(transfer, (chunk, j, 0))
                if not _apart(hub, j, 1):
                    across -= total * get(transfer, (chunk, j, 1))
            put(gain, (0, 0), along)
            put(gain, (0, 1), across)
            for x in range(0, 6 if turns else 0, 2):
                _turn(gain, (0, x), (0, x + 1), cosine, -sine)
            place = 0
            for j in range(channels):
                total = real(0.0)
                for i in range(j, channels):
                    total += get(gain, (0, i)) * get(loading.gusts, (inflow, chunk, place))
                    place += 1
                put(roots, (row, j), total)
        low, high = get(loading.powers, (chunk, 0)), get(loading.powers, (chunk, 1))
        for pair in range(len(pairs)):
            total = real(0.0)
            for j in range(channels):
                total += inner(get(roots, (pairs[pair, 0], j)), get(roots, (pairs[pair, 1], j)))
            put(gusty, (pair, 0), get(gusty, (pair, 0)) + partwise(total, low))
            put(gusty, (pair, 1), get(gusty, (pair, 1)) + partwise(total, high))


@compiled
def _is_fore_aft(port: int) -> int:
    return int(port == _SWAY) + int(port == _TILT)


@compiled
def _apart(hub: int, port: int, other: int) -> bool:
    """Whether a pile that faces the wind has no receptance between two ports."""
    return hub == FACING and max(port, other) < hub and _is_fore_aft(port) != _is_fore_aft(other)


@compiled
def _turn(
    values: Lanes, x: tuple[int, int], y: tuple[int, int], cosine: float, sine: float
) -> None:
    along, across = get(values, x), get(values, y)
    put(values, x, along * cosine - across * sine)
    put(values, y, along * sine + across * cosine)


@compiled
def _factorise(impedance: Lanes, transfer: Lanes, chunk: int, hub: int, factors: Lanes) -> None:
    """1 + Z R as L U, with one over U's diagonal in its place.

    No pivot is small: each is that of the structure with some ports closed, and that is damped.
    """
    ports = len(factors)
    for i in range(ports):
        for j in range(ports):
            total = real(1.0 if i == j else 0.0)
            for k in range(ports):
                if not _apart(hub, k, j):
                    total += get(impedance, (i, k)) * get(transfer, (chunk, k, DRAGS + j))
            put(factors, (i, j), total)
    for k in range(ports):
        pivot = inverse(get(factors, (k, k)))
        put(factors, (k, k), pivot)
        for i in range(k + 1, ports):
            ratio = get(factors, (i, k)) * pivot
            put(factors, (i, k), ratio)
            for j in range(k + 1, ports):
                put(factors, (i, j), get(factors, (i, j)) - ratio * get(factors, (k, j)))


@compiled
def _solve_row(factors: Lanes, transfer: Lanes, chunk: int, output: int, gain: Lanes) -> None:
    """The ports' part of `gain`: an output's transfer, times the inverse of L U."""
    ports = len(factors)
    for j in range(ports):
        total = get(transfer, (chunk, output, DRAGS + j))
        for k in range(j):
            total -= get(gain, (0, DRAGS + k)) * get(factors, (k, j))
        put(gain, (0, DRAGS + j), total * get(factors, (j, j)))
    for j in range(ports - 2, -1, -1):
        total = get(gain, (0, DRAGS + j))
        for k in range(ports - 1, j, -1):
            total -= get(gain, (0, DRAGS + k)) * get(factors, (k, j))
        put(gain, (0, DRAGS + j), total)


@compiled
def _add_waves(
    sizes: Sizes, loading: Loading, plan: Plan, pairs: Indices, work: Work, pose: int, speeds: Array
) -> None:
    """Fill `work.forms` for the cases of a pose."""
    waves, swell, sea, sums = work.waves, work.swell, work.sea, work.sums
    ports, start = len(sizes.ports), loading.start
    for group in range(plan.pose_edges[pose], plan.pose_edges[pose + 1]):
        direction = plan.group_direction[group]
        for chunk in range(len(waves)):
            for row in range(len(sea)):
                for part in range(PARTS):
                    total = get(swell, (direction, chunk, ports + row, part))
                    for j in range(ports):
                        reaction = get(work.reaction, (start + chunk, row, j))
                        total -= reaction * get(swell, (direction, chunk, j, part))
                    put(waves, (chunk, row, part), total)
        for index in range(plan.group_edges[group], plan.group_edges[group + 1]):
            case = plan.order[index]
            state = plan.state[case]
            for row in range(len(sea)):
                for chunk in range(len(waves)):
                    total = get(waves, (chunk, row, 0))
                    for part in range(1, PARTS):
                        total += get(waves, (chunk, row, part)) * speeds[state, part - 1]
                    put(sea, (row, chunk), total)
            for pair in range(len(pairs)):
                low, high = get(work.gusty, (pair, 0)), get(work.gusty, (pair, 1))
                for chunk in range(len(waves)):
                    total = inner(
                        get(sea, (pairs[pair, 0], chunk)), get(sea, (pairs[pair, 1], chunk))
                    )
                    total = partwise(total, get(work.seas, (state, chunk)))
                    low += partwise(total, get(loading.powers, (start + chunk, 0)))
                    high += partwise(total, get(loading.powers, (start + chunk, 1)))
                put(sums, (0, 0), low)
                put(sums, (0, 1), high)
                for order in range(4):
                    moment = 0.0
                    for lane in range(LANES):
                        moment += sums[0, order // 2, order % 2 * LANES + lane]
                    work.forms[pair, order, case] = moment


@compiled
def _fill_moments(
    slab: Slab, point: int, yaw: Array, forms: Array, moments: Array, size: Array
) -> None:
    """(4, cases) of one point. `size` (cases,) is overwritten."""
    first, last = slab.point_pairs[point, 0], slab.point_pairs[point, 1]
    weights, start = slab.weights[point], slab.pairs[first, 0]
    for case in range(len(size)):
        size[case] = moments[0, case] = moments[1, case] = moments[2, case] = moments[3, case] = 0.0
    for pair in range(first, last):
        i, j = slab.pairs[pair, 0] - start, slab.pairs[pair, 1] - start
        for case in range(len(size)):
            left = weights[0, i] + weights[1, i] * yaw[0, case] + weights[2, i] * yaw[1, case]
            right = weights[0, j] + weights[1, j] * yaw[0, case] + weights[2, j] * yaw[1, case]
            product = left * right * (1 + (i != j))
            size[case] += abs(product * forms[pair, 0, case])
            for order in range(4):
                moments[order, case] += product * forms[pair, order, case]
    for case in range(len(size)):
        seen = moments[0, case] > _ROUND_OFF * size[case]
        for order in range(4):
            moments[order, case] = max(moments[order, case], 0.0) * seen
