"""Studies whose loads come from elsewhere, and made-up runs for them."""

import numpy as np

from studies.problem.load import parse_study

YEAR = 365.25 * 86_400
LIFE = 25.0
DIAMETER, WALL = 6.0, 0.06
MODULUS = np.pi * (DIAMETER**4 - (DIAMETER - 2 * WALL) ** 4) / (32 * DIAMETER)
QUARTIC = {"m": 4, "log_a": 14.0}
RANDOM = {
    "stress_factor": {"dist": "lognormal", "median": 1.0, "cov": 0.15},
    "sn_offset": {"dist": "normal", "mean": 0.4, "std": 0.2},
    "resistance": {"dist": "lognormal", "median": 1.0, "cov": 0.3},
}
CHANNELS = [{"z": -20.0, "mx": "Mx", "my": "My"}]


def tube_study(folder, loads, curve=QUARTIC, **tables):
    """A plain tube with no sea states, rotor or top mass."""
    stations = [{"z": z, "diameter": DIAMETER, "thickness": WALL} for z in (-20.0, 20.0)]
    usual = {
        "life": LIFE,
        "structure": {"stations": stations},
        "site": {"depth": 20.0},
        "fatigue": {"curve": curve},
        "hotspots": [{"name": "mudline", "z": -20.0}],
    }
    return parse_study(usual | {"loads": loads} | tables, folder)


def swings(size, cycles=600):
    """Exactly so many cycles of one range, as a value every half second."""
    return size / 2 * (-1.0) ** np.arange(2 * cycles + 1)


def write_run(path, my, mx=None, step=0.5):
    """Moments in MN m."""
    columns = [step * np.arange(len(my)), 0 * my if mx is None else mx, my]
    heading = "time [s],Mx [MN m],My [MN m]"
    np.savetxt(path, np.transpose(columns), "%.9g", ",", header=heading, comments="")
    return path.name


def write_table(path, heading, rows):
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path.name
