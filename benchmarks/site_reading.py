"""Reading and binning hourly records of 30 and 300 years, beside pandas reading the same file."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks import site_netcdf
from studies.problem.site.states import build_site
from studies.schema.site import Climate


def hindcast(years: int) -> pd.DataFrame:
    """A made-up record with seasons, storms that last for days, wind and directions."""
    hours = round(years * 8766)
    generator = np.random.default_rng(0)
    storm, swell, gust, veer, skew = lfilter([0.2], [1, -0.98], generator.normal(size=(5, hours)))
    hs = 1.3 * np.exp(0.5 * storm + 0.25 * np.cos(2 * np.pi * np.arange(hours) / 8766))
    wind_direction = 240 + 70 * veer
    return pd.DataFrame(
        {
            "time": np.datetime_as_string(
                np.datetime64("1900-01-01T00:00") + 60 * np.arange(hours)
            ),
            "hs": np.minimum(hs, 16).round(3),
            "tp": (2.5 + 3.6 * np.sqrt(hs) * np.exp(0.15 * swell)).round(2),
            "wind_speed_100m": np.clip(8 * hs**0.6 + 2 * gust, 0, 45).round(2),
            "wind_direction": (wind_direction % 360).round(1),
            "wave_direction": ((wind_direction + 30 * skew) % 360).round(1),
        }
    )


def seconds(path: Path, hub_height: float | None) -> tuple[float, int]:
    """The least processor time of two turns, and the number of states."""
    turns = []
    for _ in range(2):
        path.touch()  # or the site would be remembered
        start = time.process_time()
        states = build_site(Climate(file=path), hub_height).states
        turns.append(time.process_time() - start)
    return min(turns), len(states)


def main() -> None:
    record = hindcast(30)
    with tempfile.TemporaryDirectory() as folder:
        path, taken = Path(folder, "record.csv"), []
        for label, columns, hub_height in (
            ("Hs and Tp", 3, None),
            ("with wind", 4, 100.0),
            ("with wind and both directions", 6, 100.0),
        ):
            record.iloc[:, :columns].to_csv(path, index=False)
            ours, states = seconds(path, hub_height)
            start = time.process_time()
            pd.read_csv(path, parse_dates=["time"])
            peer = time.process_time() - start
            taken.append(ours)
            print(
                f"30 years, {label}: {states} states in {ours:.2f} s (target 2); "
                f"pandas only reads it in {peer:.2f} s"
            )
        hindcast(300).iloc[:, :3].to_csv(path, index=False)
        print(f"300 years, Hs and Tp: {seconds(path, None)[0] / taken[0]:.1f} times (target 12)")


if __name__ == "__main__":
    main()
    site_netcdf.main()
