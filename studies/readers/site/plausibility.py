"""Hold what was read against physics, to catch a wrong column, unit or convention."""

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.site.reading import Reading, breaking_share
from studies.readers.site.series import Found

_STEEP = {"tp": 1 / 13, "te": 1 / 11, "tm01": 1 / 10, "tz": 1 / 9}  # Hs over the wavelength
_FLAT = 1 / 3000
_FEWEST = 10  # rows, for a median to mean something
_CALMEST, _WINDIEST = 2.0, 16.0  # m/s, as a mean over a month or more


def check_reading(reading: Reading, wind_direction: np.ndarray | None) -> Messages:
    """Warnings on the seas and the wind; a refusal if most seas cannot exist.

    `wind_direction` is given for each row even where the study needs no wind, and may have gaps.
    """
    messages = MessageList("site")
    hs, period, source = reading.hs, reading.period, reading.source
    weight = np.ones(len(hs)) if reading.weight is None else reading.weight
    share = breaking_share(hs, period, weight)
    if share > 0.5:
        raise InputError(
            f"{source}: {share:.0%} of the seas are steeper than breaking waves. Check the "
            "units, and that the headings of height and period stand over the right columns."
        )
    steepness = hs / (1.56 * period**2)
    steep = np.average(steepness > _STEEP[reading.period_kind], weights=weight)
    if share > 0.01:
        messages.warn(
            f"{share:.0%} of the seas are steeper than breaking waves; check the periods."
        )
    elif steep > 0.1:
        messages.warn(
            f"{steep:.0%} of the seas are steeper than wind can raise them. Check the unit of Hs "
            "and the kind of period."
        )
    elif len(hs) >= _FEWEST and 0 < np.quantile(steepness, 0.9) < _FLAT:
        messages.warn("The seas are far too low for their periods. Check the units and columns.")
    if reading.times is not None and (calm := float((hs == 0).mean())) > 0.005:
        messages.warn(
            f"Hs is exactly zero in {calm:.1%} of rows, which count as calm. If zero marks missing "
            "data, set site.missing = 0."
        )
    if reading.period_kind == "tz" and "apd" in reading.columns["tz"].lower():
        messages.warn(
            "NDBC's APD leaves out waves above 0.4 to 0.485 Hz, and on Scripps buoys is Tm01, so "
            "it is longer than Tz: by 8 % where Tp is 5 s. Damage near a resonance comes out too "
            "low. Use a file with DPD if you can."
        )
    if reading.wind is not None and len(hs) > 700 and reading.times is not None:
        mean = float(reading.wind.mean())
        if not _CALMEST < mean < _WINDIEST:
            messages.warn(f"The mean wind at the hub is {mean:.1f} m/s. Check its unit and height.")
    if reading.direction is not None and wind_direction is not None:
        agreement = np.cos(np.radians(reading.direction - wind_direction))
        energy = weight * (hs**2 + 1e-9) * np.isfinite(agreement)
        if np.nan_to_num(agreement) @ energy < -0.3 * energy.sum():
            messages.warn(
                "The waves mostly run against the wind, so the directions of one seem to mean "
                '"towards". If so, set site.wave_convention or site.wind_convention to "to". A '
                "single pile's damage is the same either way, but not a jacket's."
            )
    return tuple(messages)


def check_periods(peak: Found | None, crossing: Found | None) -> Messages:
    """Tp is from 1.1 to 1.5 times Tz in a wind sea, and seldom twice it with swell."""
    messages = MessageList("site")
    if peak is not None and crossing is not None:
        both = (peak.values > 0) & (crossing.values > 0)
        ratio = np.median(peak.values[both] / crossing.values[both]) if both.any() else 1.3
        if not 1 < ratio < 2.5:
            messages.warn(
                f"The peak period {peak.heading} is typically {ratio:.2f} times the zero-crossing "
                f"period {crossing.heading}, where 1.1 to 2 is usual. Check which column is which."
            )
    return tuple(messages)
