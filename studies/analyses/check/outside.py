"""What `check` holds where the loads come from elsewhere."""

from dataclasses import replace

from studies.analyses.check.result import Check
from studies.problem.problem import Problem


def with_source_tables(check: Check, problem: Problem) -> Check:
    """The source's own tables, for the governing hot spot, in place of sea states and winds."""
    if problem.outside is None:
        return check
    spots, table = problem.full.hotspots, check.hotspots
    if problem.outside.runs is not None:
        table = table.assign(seed_error=problem.outside.seed_errors(spots)[:, 0])
    return replace(
        check,
        hotspots=table,
        states=check.states.iloc[:0],
        winds=check.winds.iloc[:0],
        source_tables=problem.outside.tables(spots[problem.full.names.index(check.governing)]),
    )
