"""The one vocabulary of a site's quantities, in the words of buoys, hindcasts and design bases.

It covers the CF standard names and the codes of ERA5, Copernicus, NORA3, WAVEWATCH III, NDBC, CDIP
and the national buoy networks. Every pattern applies to the output of `words_of`.
"""

import re

from studies.readers.tables.cells import LONGEST_CELL, clean

PERIODS = {
    "tp": "peak period Tp",
    "tz": "zero-crossing period Tz",
    "te": "energy period Te",
    "tm01": "mean period Tm01",
}
"""The kinds of period, the most useful first."""

HS = re.compile(
    r"\b(h ?s|h ?m ?[0o]|swh|wvht|h ?sig|vhm0|vavh|vghs|vcar|vwh|whth|wssh|htsgw\w*|h ?1 ?3|"
    r"wave ?height|wellenh\w+|golfhoogte)\b|\bsig\w* .*height"
)
KINDS = {
    "tm01": re.compile(r"\b(t ?m? ?0 ?1|t ?m ?1(?! ?0)|mp1|vtm01)\b|first (frequency )?moment"),
    "te": re.compile(
        r"\b(t ?e|v?t ?m{1,2} ?1 ?0|t0m1)\b|inverse (frequency )?moment"
        r"|(?<!peak )\benergy (wave )?period"
    ),
    "tz": re.compile(
        r"\b(t ?z|t ?m? ?0 ?2|t ?m ?2|mp2|vtm02|vtza|apd)\b|zero.*cross|second (frequency )?moment"
    ),
    "tp": re.compile(
        r"\b(t ?p1?|dpd|pp1d|vtpk|vtp|wppe|perpw\w*|t ?peak|peakperiode?|piekperiode)\b"
        r"|\b(peak|dominant) .*period|period .*(\bpeak|density maximum)"
    ),
}
PERIOD = re.compile(r"\b(periode?|per|t ?m|t ?s|mwp|tmp)\b|^t( s| sec)?$")
PEAK_FREQUENCY = re.compile(
    r"^f ?p\b|\b(peak|dominant) (wave )?frequency|frequency at .*density maximum"
)
WIND = re.compile(
    r"\bwind(speed|geschwindigkeit|snelheid)?\b"
    r"|\b(wspd|wsp|wnd|wndspd|[uv]wnd|ff|si10|si100|ws ?\d*m?)\b"
    r"|^[uv] ?(w|hub|mean|\d+ ?m?)?( |$)"
)
SPEED = re.compile(r"\b(speed|spd|velocity)\b")
DIRECTION = re.compile(
    r"dir(ection)?s?(\d{2,3}m?)?\b|richtung|^dd ?\d{2,3} ?m\b"
    r"|\b(mwd|thq|th ?t?p|vmdr|vped|wd ?\d*m?|dwi|dpm?|dm|dir[mp]|dirpw\w*|theta[mp]?|wavd|wpdi)\b"
)
OF_WIND = re.compile(r"\bwind|\b(wdir\d*m?|wnd ?dir|wd ?\d*m?|dwi|dd)\b|^[uv]\d* ?dir")
OF_WAVES = re.compile(
    r"wav|well|golf|\b(sea|total|peak|mean|main|principal|dominant|[mp]dir|dir[mp]\w*|t ?p|mwd|thq"
    r"|th ?t?p|vmdr|vped|dpm?|dm|theta[mp]?|wpdi)\b"
)
"""Of a direction. One that is neither this, nor the wind's, nor bare is in doubt."""
BARE_DIRECTION = re.compile(r"((mean|avg|average) )?dir(ection)?( (mean|avg|deg\w*|rad|true))*")
TOWARDS = re.compile(
    r"(?<!relative )(?<!respect )(?<!rel )\b(to|towards?|going|oceanographic)\b(?! \d)"
)
TRAVEL = re.compile(
    r"\b((going|travell?ing|propagating) to|towards?|to which|oceanographic convention)\b"
    r"|^oceanographic$"
)
"""As `TOWARDS`, for a sentence."""
COMING = re.compile(
    r"\bcom(e|es|ing)\b"
    r"|(?<!wise )(?<!degrees )\bfrom\b(?! (true |geographic |the )?north)"
)
ANTICLOCKWISE = re.compile(r"\b((anti|counter) ?clockwise|ccw|cartesian)\b")
EASTWARD = re.compile(r"\b(eastward|zonal|uwnd|u (wind )?component|u wind|wind u)\b")
NORTHWARD = re.compile(r"\b(northward|meridional|vwnd|v (wind )?component|v wind|wind v)\b")
ALONG_GRID = re.compile(r"\b([xy]) wind\b|\bwind ([xy])\b")
SECOND_BEST = re.compile(
    r"\b(pdir|peak|dpm?|vped|dirp|th(eta| ?t)?p|t ?p|density maximum)\b.*\|direction"  # unsteady
    r"|\b(h ?1 ?3|vavh|vghs|vwh|whth|third)\b.*\|hs|\b(vtza|vgta|vtp|neutral|[uv]10n)\b"
)
"""Applies to the words followed by a bar and the quantity."""
FLAG = re.compile(r"\b(flags?|qc|qf|qcflag|quality( control| code)?|q(?= flag))\b|^(is )?valid$")

CLASS = re.compile(r"\b(bin|class|range|interval|index)\b")
LOWER = re.compile(r"\b(lower|low|lo|(?<!\d )min|minimum|from(?! variance))\b(?! direction)")
UPPER = re.compile(r"\b(upper|high|hi|max|(?<!density )maximum|to)\b(?! direction)")

_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?) ?(?:m|met(?:re|er)s?)\b(?! ?/ ?s| s\b| per\b)"
    r"|^(?:u|v|ws|wspd|wd|w?dir|ff|si|wind(?: speed| dir\w*)?) ?(\d{2,3})n?\b(?! ?min)"
)
_PROBABILITY = re.compile(
    r"\b(prob\w*|freq\w*|occurr?\w*|counts?|weights?|percent\w*|pct|share|fraction|ppt|"
    r"per ?mille|h\w{1,2}ufigkeit|hours|hrs|duration|observations)\b(?! since)|^[pfn]$"
)
_TIME = re.compile(r"\b(time|date|datetime|timestamp|datum|zeit|tijd|utc|epoch|unix\w*|yyyy\w*)\b")
_WHOLE_SEA = re.compile(
    r"\b(combined )?(wind ?(waves?|sea)?|sea) (and|plus) swell|\b(total|combined|north|irish) sea"
    r"|\bsea (surface|state|level)"
)
_PART_OF_SEA = re.compile(
    r"\b(swell\w*|swl|sw ?\d?|wind ?(sea|waves?)|ww|wsea|partition\w*|"
    r"d(\u00fc|ue)nung|windsee|deining|(hs|hm0|t[pz]|dirp?) ?ws?|"
    r"(sh|mp|md|p[12]|dw)(ww|ts|ps)|ww[hpd]|sw[pd]|p(hs|tp|dir) ?\d+|"
    r"((hs|hm0|swh|tp|mwd|mwp) ?[23]|(hs|hm0|swh|mwd) ?1(?! ?3))(?! h))\b|\bsea( m| s| deg)?$"
)
_ANOTHER_THING = re.compile(
    r"\b(gusts?|gst|std|stdev|sd|deviation|spr|sigma theta|spread\w*|width|water (velocity|speed)|"
    r"currents?|curr? ?(dir|spd)\w*|cdir|(tid(e|al)|flow|drift) (dir\w*|speed)|precip\w*|"
    r"stokes|stress(?! equivalent)|friction|vertical|upward|return|turbulence|shear|chill|"
    r"directionality|temp\w*|seeds?|cumulative|cum|exceed\w*|extreme|error|uncertainty|bias|"
    r"individual|highest(?! (one )?third| 1 ?3)|tenth|crest|rms|processing|power|flux)\b"
    r"|^(mean|average|avg) wave height|\bwave (mean|average) height"
)
_PLACES = {"latitude": ("lat", "latitude"), "longitude": ("lon", "long", "longitude")}
TIME_PARTS = {
    "year": "yy yyyy year yr jahr",
    "month": "month mo mon monat",
    "day": "dd day dy tag",
    "hour": "hh hour hr stunde",
    "minute": "minute min mn",
    "mm": "mm",  # a month or a minute, by its place
}


def words_of(text: str) -> str:
    """Lower-case words with single spaces between them."""
    text = clean(text[: 5 * LONGEST_CELL])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[Mm]ax|[Mm]in|[Ss]td|ust)(?=\d)", " ", text)
    return " ".join(re.sub(r"[^\w./]|_|(?<!\d)\.|/(?![sh]\b)", " ", text.lower()).split())


def height_in(words: str) -> float | None:
    """The height in metres that the name of a wind states."""
    found = _HEIGHT.search(words)
    return float(found[1] or found[2]) or None if found else None


def is_part_of_sea(words: str) -> bool:
    """Whether the words are of the wind sea or a swell alone."""
    words = _WHOLE_SEA.sub("", words)
    waves = HS.search(words) or period_kinds(words)
    return bool(_PART_OF_SEA.search(words) or (waves and re.search(r"\bwind\b(?! speed)", words)))


def names_part(words: str) -> bool:
    """As `is_part_of_sea`, for a title, which may also speak of the wind or of the sea at large."""
    words = _WHOLE_SEA.sub("total", words)
    return "total" not in words and bool(re.search(r"\b(swell|wind ?(sea|waves))\b", words))


def says_travel(words: str) -> bool:
    """Whether a remark says that a direction is where the weather goes, and nothing else."""
    return bool(TRAVEL.search(words)) and not COMING.search(words)


def period_kinds(words: str) -> list[str]:
    """The keys of `PERIODS` that the words name."""
    return [kind for kind, pattern in KINDS.items() if pattern.search(words)]


def quantity_of(name: str, unit: str) -> str | None:
    """What a heading holds: "other" for what must not be taken, and None if it is not known."""
    words, bare = words_of(f"{name} {unit}"), words_of(name)
    for part, spellings in TIME_PARTS.items():
        if bare in spellings.split():
            return part
    for place, names in _PLACES.items():
        if bare.partition(" ")[0] in names and len(bare.split()) < 3 and "term" not in bare:
            return place
    if FLAG.search(bare):
        return "flag"
    if _ANOTHER_THING.search(words) or is_part_of_sea(words):
        return "other"
    words = _WHOLE_SEA.sub("", words)
    if "misalign" in words:
        return "misalignment"
    # A mast's columns name no wind, but their heights; a current profiler's are nearer the surface.
    aloft = "hub" in words or ((height_in(words) or 0) >= 10 and "cm/s" not in words)
    if DIRECTION.search(words):
        if OF_WIND.search(words) or re.fullmatch(r"dir(ection)? ?\d{2,3}", bare):
            return "wind_direction"
        if "wave" not in words and BARE_DIRECTION.match(bare) and (aloft or height_in(words)):
            return "wind_direction" if aloft else "other"
        return "direction"
    if name.strip() in ("%", "\u2030") or unit in ("%", "\u2030") or "% " in name:
        return "probability"
    if kinds := period_kinds(words):
        return "other" if unit.lower().startswith(("deg", "\u00b0")) else kinds[0]
    if PEAK_FREQUENCY.search(words):
        return "peak_frequency"
    if HS.search(words):
        return "hs"
    if WIND.search(words) or (SPEED.search(words) and aloft):
        return "wind"
    if _PROBABILITY.search(bare) and unit.lower() not in ("hz", "hpa", "pa"):
        return "probability"
    if _TIME.search(words):
        return "time"
    return "period" if PERIOD.search(words) else None
