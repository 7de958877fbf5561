"""Thirty hourly years at one point of a NetCDF grid, beside plain xarray; and a packed bomb.

Each reading is a process of its own, so that its time includes importing xarray, and its memory is
the peak of the whole process.
"""

import gzip
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import h5netcdf
import numpy as np
import xarray as xr

from distributions.errors import InputError
from studies.readers.tables.table import read_table

HOURS = 30 * 8766
FIELDS = {"swh": 1.5, "pp1d": 7.0, "mwd": 200.0, "u100": 6.0, "v100": 5.0}

_MEASURED = """
import sys, time
{imports}
start = time.process_time()
{work}
assert len(hs) == {hours}
print(time.process_time() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
_OURS = {
    "imports": "from studies.readers.site.file import Climate, read_site",
    "work": "climate = Climate(file=sys.argv[1:], location=(54.0, 6.0))\n"
    "hs = read_site(climate.files, climate, 100.0).hs",
}
_XARRAY = {
    "imports": "import numpy, pandas",
    "work": "import xarray\n"
    "at = lambda grid: grid.sel(latitude=54.0, longitude=6.0, method='nearest').load()\n"
    "hs = numpy.concatenate([at(xarray.open_dataset(path)).swh for path in sys.argv[1:]])",
}


def write_grid(path: Path, hours: range, side: int, chunks: tuple[int, int, int]) -> Path:
    """Version 4, compressed. Only the chunks that hold the site are written."""
    noise = 1 + 0.1 * np.random.default_rng(0).random((len(hours), *chunks[1:]), np.float32)
    axes = {"time": hours, "latitude": 54 + 0.01 * np.arange(side)}
    axes["longitude"] = 6 + 0.01 * np.arange(side)
    with h5netcdf.File(path, "w") as file:
        file.dimensions = {name: len(values) for name, values in axes.items()}
        for name, values in axes.items():
            file.create_variable(name, (name,), float, np.array(values))
        file["time"].attrs["units"] = "hours since 1990-01-01"
        for name, size in FIELDS.items():
            field = file.create_variable(name, tuple(axes), "f4", chunks=chunks, compression="gzip")
            field[:, : chunks[1], : chunks[2]] = (size * noise).round(2)
    return path


def write_turned(path: Path, side: int) -> Path:
    """As `write_grid`, with each point's own latitude and longitude, and the nearest point dry."""
    write_grid(path, range(HOURS), side, (8766, 4, 4))
    with h5netcdf.File(path, "a") as file:
        axes, steps = ("latitude", "longitude"), 0.003 * np.arange(side, dtype=np.float32)
        for name, values in (
            ("lat", 54 + steps[:, None] + steps),
            ("lon", 6 + steps - steps[:, None]),
        ):
            file.create_variable(name, axes, "f4", values, chunks=(500, 500), compression="gzip")
        file["swh"][:, 0, 0] = np.nan
    return path


def write_classic(path: Path, side: int) -> Path:
    """Version 3, with each hour's grid in one piece."""
    shape, axes = (HOURS, side, side), ("time", "latitude", "longitude")
    fields = {name: (axes, np.full(shape, size, np.int16)) for name, size in FIELDS.items()}
    places = {"latitude": 54 + 0.1 * np.arange(side), "longitude": 6 + 0.1 * np.arange(side)}
    clock = ("time", np.arange(HOURS, dtype=np.int32), {"units": "hours since 1990-01-01"})
    xr.Dataset(fields, {"time": clock, **places}).to_netcdf(path, engine="scipy")
    return path


def compare(label: str, *paths: Path) -> None:
    figures = []
    for reader in (_OURS, _XARRAY):
        command = [sys.executable, "-c", _MEASURED.format(hours=HOURS, **reader), *map(str, paths)]
        seconds, kilobytes = subprocess.check_output(command).split()
        figures.append(f"{float(seconds):.1f} s, {int(kilobytes) / 1e3:.0f} MB")
    print(f"{label}: {figures[0]} (target 3 s, 500 MB); xarray {figures[1]}")
    for path in paths:
        path.unlink()


def refuse_bombs(folder: Path) -> None:
    block = b"1.5,7.0\n" * 1_000_000
    (folder / "bomb.gz").write_bytes(gzip.compress(block) * 1000)
    archive = zipfile.ZipFile(folder / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("a.csv", "w") as member:
        for _ in range(130):
            member.write(block)
    for name in ("bomb.gz", "bomb.zip"):
        start = time.process_time()
        with suppress(InputError):
            read_table(folder / name)
        print(f"{name}, past the limit: refused in {time.process_time() - start:.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, every = Path(name), range(HOURS)
        path = folder / "site.nc"
        compare(
            "2,000 x 2,000, a year of 4 x 4 a chunk", write_grid(path, every, 2000, (8766, 4, 4))
        )
        compare("5,000 x 5,000, turned, by a coast", write_turned(path, 5000))
        years = [
            write_grid(folder / f"{hour}.nc", range(hour, hour + 8766), 100, (8766, 4, 4))
            for hour in every[::8766]
        ]
        compare("The same in 30 files", *years)
        months = [
            write_grid(folder / f"{hours[0]}.nc", range(hours[0], hours[-1] + 1), 8, (720, 4, 4))
            for hours in np.array_split(every, 360)
        ]
        compare("The same in 360 files", *months)
        compare("Version 3, 20 x 20 (1 GB)", write_classic(path, 20))
        compare("An hour a chunk, which is slow", write_grid(path, every, 4, (1, 4, 4)))
        refuse_bombs(folder)


if __name__ == "__main__":
    main()
