"""Open NetCDF through xarray, and read a small part of a variable as the CF conventions mean it."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from distributions.errors import InputError
from studies.readers.packing import MAX_FILE_BYTES
from studies.readers.site.netcdf.heaps import check_heaps
from studies.readers.tables.cells import shown

MAX_VALUES = 30_000_000  # read from one variable

Where = Mapping[str, int | slice]

_STEPS = 4096  # at once, as HDF5 keeps some kilobytes for each chunk that it visits
_MAPPED_BYTES = 64_000_000  # of a version 3 file, whose pages stay in memory until it is closed
_DEFAULT_FILLS = {"int8": -127, "int16": -32767, "int32": -2147483647}


@contextmanager
def guarded(source: str) -> Iterator[None]:
    """Refuse whatever the libraries cannot read."""
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # HDF5, scipy and xarray raise errors of every kind
        raise InputError(
            f"{source} is not readable NetCDF ({type(error).__name__}). It may be damaged or cut "
            "short; download it again."
        ) from error


@dataclass(frozen=True, eq=False)
class NetcdfFile:
    """xarray's undecoded `variables`, which open their `store` at need. Version 3 is `mapped`."""

    source: str
    store: Any
    variables: dict[str, Any]
    mapped: bool
    size: int

    @property
    def names(self) -> list[str]:
        return list(self.variables)

    def dimensions(self, name: str) -> dict[str, int]:
        return dict(self.variables[name].sizes)

    def is_numeric(self, name: str) -> bool:
        return self.variables[name].dtype.kind in "fiub"

    def is_lettered(self, name: str) -> bool:
        """Whether each value is one character, as some flags are."""
        return bool(self.variables[name].dtype == "S1")

    def attribute(self, name: str, key: str) -> Any:
        return self.variables[name].attrs.get(key)

    def text(self, name: str, key: str) -> str:
        """An attribute, or "" where there is none."""
        value = self.attribute(name, key)
        value = value.decode(errors="replace") if isinstance(value, bytes) else value
        return value.strip() if isinstance(value, str) else ""

    def numbers(self, name: str, where: Where | None = None, along: str = "") -> np.ndarray:
        """Unpacked values, NaN where missing or invalid. The dimension `along` is put first.

        Dimensions that `where` picks one index of are left out.
        """
        import xarray

        part = self._stored(name, where or {}, along)
        if self.is_lettered(name):
            digits = np.ascontiguousarray(part.values).view(np.uint8) - float(ord("0"))
            return np.where((digits >= 0) & (digits <= 9), digits, np.nan)
        attributes = part.attrs
        packing = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")
        part.attrs = {key: attributes[key] for key in packing if key in attributes}
        if isinstance(part.attrs.get("missing_value"), str):
            del part.attrs["missing_value"]
        decoded = xarray.decode_cf(xarray.Dataset({"_values": part}))["_values"].values
        values, stored = np.array(decoded, dtype=float), part.values
        if decoded.dtype == np.float32:  # or a marker of -99.9 would be -99.900002
            short = values.round(3)
            values = np.where(short.astype(np.float32) == decoded, short, values)
        missing = ~(np.abs(values) < 1e19)
        if "_FillValue" not in attributes:
            missing |= stored == _DEFAULT_FILLS.get(stored.dtype.name, np.nan)
        limits = attributes.get(
            "valid_range", [attributes.get(f"valid_{e}") for e in ("min", "max")]
        )
        for limit, beyond in zip(np.ravel(limits), (np.less, np.greater), strict=False):
            if isinstance(limit, np.number | int | float) and "_Unsigned" not in attributes:
                # CF puts limits on the stored values; some providers put them on the unpacked.
                unpacked = stored.dtype.kind != "f" and isinstance(limit, np.floating | float)
                missing |= beyond(values if unpacked else stored, limit)
        if stored.dtype.kind != "f" and "scale_factor" in attributes:
            values[(values < 0) & (values > -abs(attributes["scale_factor"]))] = 0  # a packed calm
        return np.where(missing, np.nan, values)

    def times(self, name: str, where: Where) -> np.ndarray:
        """As datetime64[s], with NaT where missing."""
        import xarray

        counts = self.numbers(name, where).ravel()
        units, calendar = self.text(name, "units"), self.text(name, "calendar") or "standard"
        known = np.isfinite(counts)
        times = np.full(len(counts), np.datetime64("NaT", "s"))
        counted = xarray.Variable(
            "time", counts[known], {"units": units, "calendar": calendar.lower()}
        )
        try:
            decoded = xarray.coders.CFDatetimeCoder(use_cftime=False).decode(counted).values
            times[known] = (decoded + np.timedelta64(500, "ms")).astype("M8[s]")
        except (ValueError, OverflowError):
            raise InputError(
                f"{self.source}: the times {shown(name)}, in {shown(units)} on the calendar "
                f"{shown(calendar)}, are not dates of the Gregorian calendar from 1678 to 2261."
            ) from None
        return times

    def _stored(self, name: str, where: Where, along: str) -> Any:
        import xarray

        whole = self.variables[name]
        part = whole.isel({key: at for key, at in where.items() if key in whole.dims})
        chunks = dict(zip(whole.dims, whole.encoding.get("chunksizes") or (), strict=False))
        packed = any(whole.encoding.get(key) for key in ("zlib", "compression"))
        chunk_bytes = packed * math.prod(chunks.values()) * whole.dtype.itemsize
        if math.prod(part.shape) > MAX_VALUES or chunk_bytes > MAX_FILE_BYTES:
            raise InputError(
                f"{self.source}: {shown(name)} is past the limit of {MAX_VALUES:,} values at one "
                f"point, in chunks of {MAX_FILE_BYTES / 1e6:,.0f} MB. Cut out the part needed."
            )
        if along not in part.dims:
            return xarray.Variable(part.dims, part.values, dict(whole.attrs))
        count, chunk = part.sizes[along], chunks.get(along, 1)
        steps = chunk * _STEPS if chunks else count
        if self.mapped:
            steps = count * _MAPPED_BYTES // self.size
        pieces = []
        for start in range(0, max(count, 1), steps := max(steps, 16)):
            pieces.append(part.isel({along: slice(start, start + steps)}).values)
            if self.mapped and self.size > _MAPPED_BYTES / 100:
                self.store.close()
        values = np.concatenate(pieces, axis=part.dims.index(along))
        return xarray.Variable(part.dims, values, dict(whole.attrs)).transpose(along, ...)


def _close(store: Any, source: str) -> None:
    with guarded(source):  # scipy warns while a refusal's traceback holds a view of the file
        store.close()


def open_netcdf(path: Path, source: str, start: bytes, opened: ExitStack) -> NetcdfFile:
    """Nothing but the header is read. `start` is the file's first bytes."""
    import xarray

    if start.startswith(b"CDF\x05"):
        raise InputError(f"{source} is NetCDF's CDF-5. Convert it with nccopy -k nc4.")
    mapped = start.startswith(b"CDF")
    if mapped:
        store: Any = xarray.backends.ScipyDataStore(str(path))
    else:
        check_heaps(path)
        store = xarray.backends.H5NetCDFStore.open(str(path), phony_dims="access")
    opened.callback(_close, store, source)
    dataset = xarray.open_dataset(store, decode_cf=False, cache=False, create_default_indexes=False)
    variables = {str(name): variable for name, variable in dataset.variables.items()}
    return NetcdfFile(source, store, variables, mapped, path.stat().st_size)
