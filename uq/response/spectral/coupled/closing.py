"""The loads on the ports, once the rotor and the dampers resist their motion.

With the structure's receptance R and their impedance Z, that is (1 + Z R)^-1 times the load on
ports held still, less Z times the motion that waves and tower drag would cause by themselves.
"""

import math

from uq.response.spectral.coupled.layout import (
    DRAGS,
    FACING,
    Band,
    Plan,
    Sizes,
    Work,
)
from uq.response.spectral.coupled.mixing import is_fore_aft, planes_of
from uq.response.spectral.lanes import (
    Lanes,
    foresee,
    get,
    inverse,
    put,
    real,
    square,
    times_conjugate,
)
from uq.response.spectral.rows import compiled
from uq.response.spectral.tables import PARTS


@compiled
def close_loops(
    sizes: Sizes,
    band: Band,
    plan: Plan,
    work: Work,
    aero: float,
    chunk: int,
    slot: int,
) -> None:
    """Fill `work.covariance`, and where there are waves, a slot of `work.reactions`."""
    impedance, passed, resisted = square(sizes.ports), square(sizes.ports), square(sizes.ports)
    ports, hub, motion = len(sizes.ports), len(sizes.hub), work.motion
    scales, kept = (1.0, math.sqrt(aero), aero), chunk % len(work.impedance)
    for pose in range(len(plan.pose_inflow)):
        inflow, heading = plan.pose_inflow[pose], plan.pose_heading[pose]
        rotor = work.impedance[kept, inflow]
        for entry in range(len(rotor)):
            foresee(work.impedance, (kept, inflow + 1, entry))
        for i in range(ports):
            for j in range(ports):
                value = get(band.dampers, (chunk, i - hub)) if hub <= i == j else real(0.0)
                if i < hub and j < hub:
                    value = get(rotor, (i * hub + j,)) * scales[is_fore_aft(i) + is_fore_aft(j)]
                put(impedance, (i, j), value)
        if hub > FACING and heading != 0:
            _turn(impedance, 4, heading)
        for i in range(hub):
            for j in range(hub):
                inertia = get(band.angular, (chunk, 1)) * plan.pose_mass[pose, i, j]
                put(impedance, (i, j), get(impedance, (i, j)) + inertia)

        for i in range(ports):
            for j in range(ports):
                total = real(1.0 if i == j else 0.0)
                for k in range(ports):
                    if planes_of(hub, k) & planes_of(hub, j):
                        total += get(impedance, (i, k)) * get(motion, (DRAGS + j, k))
                put(passed, (i, j), total)
        _invert(passed)
        for i in range(ports):
            for j in range(ports):
                total = real(0.0)
                for k in range(ports):
                    total -= get(passed, (i, k)) * get(impedance, (k, j))
                put(resisted, (i, j), total)
        if hub:
            _in_wind(sizes, work, work.gusts[kept, inflow], passed, resisted, pose, heading)
        if slot >= 0:
            _in_waves(sizes, plan, work, resisted, pose, slot)


@compiled
def _turn(matrix: Lanes, count: int, heading: float) -> None:
    """From wind axes to fixed ones. The first `count` rows and columns are x and y in turn."""
    cosine, sine = math.cos(heading), math.sin(heading)
    for x in range(0, count, 2):
        for other in range(len(matrix)):
            along, across = get(matrix, (x, other)), get(matrix, (x + 1, other))
            put(matrix, (x, other), along * cosine - across * sine)
            put(matrix, (x + 1, other), along * sine + across * cosine)
        for other in range(len(matrix)):
            along, across = get(matrix, (other, x)), get(matrix, (other, x + 1))
            put(matrix, (other, x), along * cosine - across * sine)
            put(matrix, (other, x + 1), along * sine + across * cosine)


@compiled
def _invert(matrix: Lanes) -> None:
    """In place, after Gauss and Jordan.

    No pivot is small: each is that of the structure with some ports closed, and that is damped.
    """
    for k in range(len(matrix)):
        pivot = inverse(get(matrix, (k, k)))
        put(matrix, (k, k), real(1.0))
        for j in range(len(matrix)):
            put(matrix, (k, j), get(matrix, (k, j)) * pivot)
        for i in range(len(matrix)):
            if i != k:
                ratio = get(matrix, (i, k))
                put(matrix, (i, k), real(0.0))
                for j in range(len(matrix)):
                    put(matrix, (i, j), get(matrix, (i, j)) - ratio * get(matrix, (k, j)))


@compiled
def _in_wind(
    sizes: Sizes,
    work: Work,
    gusts: Lanes,
    passed: Lanes,
    resisted: Lanes,
    pose: int,
    heading: float,
) -> None:
    """The upper triangle of the loads' cross-spectra, with its diagonal halved."""
    spectra, gain, crossed = square(sizes.loads), square(sizes.loads), square(sizes.loads)
    loads, hub = len(sizes.loads), len(sizes.hub)
    place = 0
    for i in range(DRAGS + hub):
        for j in range(i, DRAGS + hub):
            put(spectra, (j, i), times_conjugate(real(1.0), get(gusts, (place,))))
            put(spectra, (i, j), get(gusts, (place,)))
            foresee(gusts, (len(gusts) + place,))
            place += 1
    if hub > FACING and heading != 0:
        _turn(spectra, DRAGS + 4, heading)
    for i in range(DRAGS, loads):
        for j in range(DRAGS):
            total = real(0.0)
            for k in range(loads - DRAGS):
                if planes_of(hub, k) & planes_of(hub, j):
                    total += get(resisted, (i - DRAGS, k)) * get(work.motion, (j, k))
            put(gain, (i, j), total)
        for j in range(hub):
            put(gain, (i, DRAGS + j), get(passed, (i - DRAGS, j)))
        for j in range(DRAGS + hub):
            total = real(0.0)
            for k in range(DRAGS + hub):
                total += get(gain, (i, k)) * get(spectra, (k, j))
            put(crossed, (i, j), total)
    place = 0
    for i in range(loads):
        for j in range(i, loads):
            if j < DRAGS:
                total = get(spectra, (i, j))
            elif i < DRAGS:
                total = times_conjugate(real(1.0), get(crossed, (j, i)))
            else:
                total = real(0.0)
                for k in range(DRAGS + hub):
                    total += times_conjugate(get(crossed, (i, k)), get(gain, (j, k)))
            put(work.covariance, (pose, place), total * 0.5 if i == j else total)
            place += 1


@compiled
def _in_waves(sizes: Sizes, plan: Plan, work: Work, resisted: Lanes, pose: int, slot: int) -> None:
    free, ports = square(sizes.ports), len(sizes.ports)
    for index in range(plan.pose_edges[pose], plan.pose_edges[pose + 1]):
        case = plan.order[index]
        block, entry = plan.place[case] >> 2, plan.place[case] & 3
        first = len(sizes.loads) + PARTS * plan.direction[case]
        for port in range(ports):
            put(free, (0, port), real(0.0))
        for term in range(work.mixtures.shape[1]):
            share = work.mixtures[case, term]
            for port in range(ports):
                moved = get(work.motion, (first + term, port)) * share
                put(free, (0, port), get(free, (0, port)) + moved)
        for port in range(ports):
            total = real(0.0)
            for other in range(ports):
                total += get(resisted, (port, other)) * get(free, (0, other))
            put(work.reactions, (block, slot, ports * entry + port), total)
