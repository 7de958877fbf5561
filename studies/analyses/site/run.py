"""`site`: read a record or a scatter table, and show what was understood."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distributions.errors import InputError
from studies.analyses.site.page import site_page
from studies.analyses.site.result import SiteDescription
from studies.problem.site.states import build_site
from studies.report.result import noting_opened
from studies.schema.site import Climate
from studies.schema.validation import validated


@noting_opened
def describe_site(
    file: str | Path | Sequence[str | Path], *, hub_height: float | None = None, **keys: Any
) -> SiteDescription:
    """Read a site's file or files. `keys` are those of [site], such as `location=(54.0, 6.5)`.

    With a `hub_height` in metres, the wind is read too, as it is for a study with a rotor.
    """
    if hub_height is not None and not (math.isfinite(hub_height) and 0 < hub_height <= 500):
        raise InputError(f"The hub height is {hub_height} m; it must lie between 0 and 500 m.")
    climate = validated(Climate, {"file": file, **keys}, "site", Path())
    for path in climate.files:
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path} is a study. Give the file that its site.file names.")
    site = build_site(climate, hub_height)
    return SiteDescription(site, climate.orientation, messages=site.messages, layout=site_page)
