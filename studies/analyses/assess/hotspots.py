"""The table of hot spots in an assessment."""

from collections.abc import Sequence

import pandas as pd

from uq.propagation.reliability.curves import FailureCurves, reliability_index


def assessed_hotspots(
    nominal: pd.DataFrame, names: Sequence[str], curves: FailureCurves
) -> pd.DataFrame:
    """`nominal`, with the probabilities at the end of the life beside it."""
    end, cumulative = curves.end, curves.cumulative
    pof, annual = cumulative.value[end, 1:], curves.annual.value[end, 1:]
    table = pd.DataFrame(
        {
            "pof": pof,
            "low": cumulative.low[end, 1:],
            "high": cumulative.high[end, 1:],
            "beta": reliability_index(pof),
            "annual_pof": annual,
            "annual_beta": reliability_index(annual),
            "upper_bound": [curves.is_bound(1 + column) for column in range(len(names))],
        },
        index=list(names),
    )
    return nominal.join(table, how="inner").rename_axis(nominal.index.name)
