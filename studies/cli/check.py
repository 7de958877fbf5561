"""`fatigue-uq check`."""

from studies.cli import common


def command(
    study: common.StudyFile,
    model: common.Model = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Validate a study, and find its modes and nominal damage without sampling."""
    from studies.analyses.check.run import check

    common.run(lambda _: check(study, model=model), out=out, as_json=as_json)
