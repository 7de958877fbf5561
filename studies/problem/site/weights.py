"""How often each row of a site occurs, where the source gives times or wind speeds instead."""

import calendar

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from distributions.metocean import records
from studies.schema.site import WindWeibull

SHORT_RECORD = 5.0  # years

_SEASONAL_BIAS = 0.03  # in the mean of Hs^3


def weigh_record(
    times: np.ndarray, hs: np.ndarray, balance: bool, messages: MessageList
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's weight and its whole year. What the user should know is added to `messages`."""
    seconds = records.durations(times)
    years = float(seconds.sum() / records.YEAR)
    first, last = (np.datetime_as_string(time, "D") for time in (times.min(), times.max()))
    messages.note(f"The record runs from {first} to {last}, and holds {_span(years)} of data.")
    usual = float(np.median(seconds))
    if np.abs(seconds - usual).sum() > 0.02 * seconds.sum():
        messages.note("The sampling is uneven, so each row is weighted by the time it stands for.")
    if (shared := records.repeats(times)) > 0.001 * len(times):
        messages.warn(
            f"{shared:,} rows have the time of another row but other values; they share its "
            "weight. Check that the file holds one place only, or set site.location."
        )
    if usual > 6.5 * 3600:
        messages.warn(
            f"The rows are {usual / 3600:.0f} hours apart. If they are means over that time, "
            "storms are smoothed away and damage is too low."
        )
    if years < SHORT_RECORD:
        messages.warn(
            f"The site record holds only {_span(years)} of data. Damage differs much from year to "
            f"year, so {SHORT_RECORD:g} years or more are needed for a lifetime mean."
        )
    year = records.whole_years(times, seconds)
    month = records.month_of(times)
    factors = records.season_factors(month, seconds)
    thin = ", ".join(calendar.month_abbr[i + 1] for i in np.flatnonzero(factors > 10).tolist())
    if thin and balance:
        raise InputError(f"site.balance_seasons: the record has too little data in {thin}.")
    if thin:
        messages.warn(f"The record has little or no data in {thin}, so it is biased by season.")
        return seconds, year
    balanced = seconds * factors[month]
    change = float(balanced @ hs**3 / max(seconds @ hs**3, 1e-300)) - 1
    effect = f"changes the mean of Hs\N{SUPERSCRIPT THREE}, a measure of damage, by {change:+.1%}"
    if balance:
        messages.note(f"Each month is given its share of the year, which {effect}.")
        return balanced, year
    if abs(change) > _SEASONAL_BIAS:
        messages.warn(
            f"The record covers the seasons unevenly. Giving each month its share of the year "
            f"{effect}; set site.balance_seasons = true to do so."
        )
    return seconds, year


def weibull_classes(speeds: np.ndarray, weibull: WindWeibull) -> np.ndarray:
    """The probability of the winds nearest to each of `speeds`, shared among equal speeds."""
    distinct, row, count = np.unique(speeds, return_inverse=True, return_counts=True)
    edges = np.concatenate([[0.0], (distinct[1:] + distinct[:-1]) / 2, [np.inf]])
    return (-np.diff(np.exp(-((edges / weibull.scale) ** weibull.shape))) / count)[row]


def _span(years: float) -> str:
    if years >= 0.9:
        return f"{years:.1f} years"
    days = years * 365.25
    return f"{days:.0f} days" if days >= 2 else f"{days * 24:.1f} hours"
