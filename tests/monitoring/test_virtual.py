"""Stress where there is no sensor, against an aero-elastic code and against beam theory."""

import numpy as np
import pytest
from scipy import signal

from studies import load_example, parse_study
from studies.problem.hotspots import section_at
from studies.problem.problem import build_problem
from studies.readers.loads.record import read_record
from uq.fatigue.damage import equivalent_range
from uq.fatigue.rainflow import count_cycles
from uq.monitoring.sensors import Conditions, Recording, Sensor, readings
from uq.monitoring.virtual import estimate_stress
from uq.response.draws import nominal_table
from uq.structure.assembly import assemble
from uq.structure.frame import Frame, Member, Support, tube_inertia
from uq.structure.sections import Section


def test_sensors_on_a_cantilever_read_what_beam_theory_says():
    member = Member(0, 1, (2.0, 2.0), (0.03, 0.03))
    joints = np.array([[0, 0, 0], [0, 0, 10.0]])
    frame = Frame(joints, (member,), (Support(0),), top=1, beam="bernoulli", gravity=False)
    assembly, cut, z = assemble(frame), Section(0, 0.43), 4.3
    bent = assembly.solve(assembly.motion(1)[0]) * 210e9 * tube_inertia(2.0, 0.03)
    sensors = [
        Sensor("upwind", "strain", cut, np.pi),
        Sensor("oblique", "acceleration", cut, np.pi / 3),
        Sensor("leaning", "acceleration", cut, tilt=True),
    ]
    moving, static = (rows @ bent for rows in readings(assembly, sensors))
    sway, slope = z**2 * (30 - z) / 6, z * (20 - z) / 2
    assert moving == pytest.approx([0, sway / 2, sway])
    # The slope is taken as linear along each element.
    assert static == pytest.approx([10 - z, 0, -9.80665 * slope], rel=0.025)


def test_mudline_moment_of_a_fast_run_follows_from_sensors_above_water(data):
    """FAST has flexible blades, a controller and second-order waves; the filter has none."""
    record = read_record(data / "loads" / "fast8_Test19.outb").between(start=10)
    study = load_example().to_dict()
    study |= {"soil": {"model": "clamped"}, "hotspots": [{"z": -20.0, "angle": 180}]}
    study["site"]["states"] = [{"wind": 12.0, "hs": 6.0, "tp": 10.0, "probability": 1.0}]
    setting = build_problem(parse_study(study)).setting
    frame = setting.system.assembly.mesh.frame
    gauge = Sensor("pile", "strain", section_at(frame, 0.0), np.pi)
    top = Sensor("top", "acceleration", section_at(frame, 85.66))
    moment = record.si("M2N1MKye", "moment")
    moment *= np.sign(moment.mean())
    sway = signal.savgol_filter(record.si("TwHt1TPxi", "length"), 7, 4, 2, record.step)
    values = np.array([moment / gauge.section.modulus(frame) / 210e9, sway])
    recording = Recording("FAST", (gauge, top), values, record.step, Conditions(12.0, True))

    stress = estimate_stress(setting, nominal_table(), recording, np.random.default_rng(0))
    to_moment = stress.weights[0] * 1e6 * setting.hotspots[0].modulus
    true = signal.detrend(record.si("-ReactMYss", "moment"))[::2]
    found, exact = (
        equivalent_range(count_cycles(each), 4, 50) for each in (to_moment @ stress.seen, true)
    )
    assert found == pytest.approx(exact, rel=0.1)
    filtered, gauge_alone = np.corrcoef(
        [true, to_moment @ stress.seen, signal.detrend(moment)[::2]]
    )[0, 1:]
    assert filtered > gauge_alone
