"""What a release offers, and the files that it writes, through public names alone.

The tests call these functions on today's code. To record a release, run this file with that
release first on PYTHONPATH; it writes everything in release/ but tiny.toml.
"""

import inspect
import json
import re
import shutil
import sys
import tempfile
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from typer.testing import CliRunner

import studies
from distributions import marginals
from distributions.inputs import Inputs
from studies.cli.main import app
from uq.propagation.chaos import fit_chaos
from uq.propagation.chaos_file import load_expansion, save_expansion
from uq.propagation.runner import Runner

RELEASE = Path(__file__).resolve().parent / "release"
PACKAGES = ("studies", "uq", "distributions")
CHECKPOINTED = {
    "assess": "assess tiny.toml --samples 256 --seed 1",
    "rank": "rank tiny.toml --samples 32 --seed 1",
    "calibrate": "calibrate tiny.toml --beta 3.3 --samples 128 --seed 1",
}
HEADLINES = {"assess": "pof", "rank": "total", "calibrate": "dff"}
COMMANDS = {
    "new": "new fresh",
    "check": "check tiny.toml",
    "modes": "modes tiny.toml",
    **CHECKPOINTED,
    "size": "size tiny.toml --dff 3 --samples 64",
    "update": "update measured.toml --samples 64",
    "detect": "detect measured.toml",
    "recover": "recover measured.toml",
    "site": "site seas.csv",
    "del": "del base.csv --channel My -m 4",
    "example": "example",
}
MEASURED = """
[measurements]
survived = 2
inputs = { stress_factor = { value = 1.0, std = 0.2 } }
sensors = [{ channel = "top", kind = "acceleration", z = 30.0 }]

[detection]
z = -8.0
depth = 0.02

[interface]
records = [{ file = "base.csv" }]
loads = { my = "My" }
"""
VARIANTS = {
    "surveyed": {
        "measurements": {
            "frequency": {"value": 0.5, "std": 0.01},
            "damping": {"value": 0.02, "std": 0.01},
        },
        "time_domain": {"records": 4},
    },
    "rotor": {
        "site.states.0.wind": 10.0,
        "rotor": {
            "diameter": 50.0,
            "hub_height": 32.0,
            "cut_in": 9.0,
            "cut_out": 11.0,
            "curve": [
                {"wind": 4.0, "thrust": 15e3, "rpm": 12.0},
                {"wind": 11.0, "thrust": 110e3, "rpm": 30.0},
                {"wind": 20.0, "thrust": 50e3, "rpm": 30.0},
            ],
        },
    },
}
STRESSES = pd.DataFrame({"stress": [1.0, 2.0, 3.0, 4.0, 5.0]})


def write_inputs():
    """The files that COMMANDS read, in the current folder."""
    tiny = (RELEASE / "tiny.toml").read_text()
    Path("tiny.toml").write_text(tiny)
    Path("measured.toml").write_text(tiny + MEASURED)
    Path("seas.csv").write_text("hs,tp,probability\n1,5,0.75\n2,7,0.25\n")
    rows = [f"{time:g},{1000 * np.sin(2 * time):.1f}" for time in np.arange(0, 90, 0.1)]
    Path("base.csv").write_text("\n".join(["time,My (kNm)", *rows]))


def variant(name, data=None):
    """The small pile with more tables; or, given the reference data, a deck at its site."""
    tiny = studies.load_study(RELEASE / "tiny.toml")
    if data is None:
        return tiny.with_values(VARIANTS[name])
    tables = tiny.to_dict()
    tables["structure"] = {"file": "oc3_monopile/fast8/Test19.fst", "top_mass": 350e3}
    del tables["site"]["depth"]
    return studies.parse_study(tables, data / "structures")


def checkpointed(analysis, name, data=None, seed=1):
    """An analysis of a variant, with its checkpoint in the current folder."""
    folder, options = f"variants/{name}-{analysis}", {"samples": 64, "seed": seed}
    return getattr(studies, analysis)(variant(name, data), checkpoint=folder, **options)


def command(line):
    """The JSON that a command prints."""
    result = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def fourth_power(table):
    return table["stress"] ** 4


fourth_power.batch_size, fourth_power.fingerprint = 2, "fourth power, version 1"


def public_names():
    """The names in the two tables of docs/python.md, each with its module."""
    page = (Path(studies.__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
    names = [f"studies.{name}" for name in studies.__all__]
    for module, cell in re.findall(r"^\| `((?:uq|distributions)\.[\w.]+)` \|(.*?)\|", page, re.M):
        names += [f"{module}.{name}" for name in re.findall(r"`(\w+)`", cell)]
    return sorted(names)


def find(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


def examples(names):
    """An instance of each public class, and a result of each function that gives one of ours."""
    by_name = {dotted.rpartition(".")[2]: find(dotted) for dotted in names}
    found = {}

    def call(name, *arguments, **options):
        found[name] = by_name[name](*arguments, **options)
        return found[name]

    def damage(table):
        return table["stress_factor"].to_numpy() ** 3 / 3

    def margin(table):
        return np.log(table["resistance"].to_numpy() / damage(table))

    study = call("load_study", "tiny.toml")
    call("new_study", "another")
    call("check", study)
    call("modes", study)
    call("assess", study, samples=64)
    call("rank", study, samples=32)
    call("calibrate", study, beta=3.3, samples=128)
    call("size", study, dff=3, samples=64)
    call("update", "measured.toml", samples=64)
    call("detect", "measured.toml")
    call("recover", "measured.toml")
    call("describe_site", "seas.csv")
    call("equivalent_load", "base.csv", "My", 4)

    stress = call("lognormal", 1.0, cov=0.1)
    call("truncated", call("normal", 1.0, 0.1), 0.5)
    call("constant", 1.0)
    call("uniform", 0.0, 1.0)
    call("weibull", shape=2.0, scale=1.0)
    call("gumbel", 1.0, 0.1)
    call("beta", 0.5, 0.1)
    call("kernel_density", [1.0, 2.0, 4.0])
    call("Noise")
    call("Runner")
    call("named_curve", "DNV-D-air")
    call("count_cycles", [0.0, 2.0, 1.0, 3.0])
    call("fit_rayleigh", [0.3, 2.0], [0.01, 0.01])

    resistance = marginals.lognormal(1.0, cov=0.3)
    inputs = call("Inputs", {"stress_factor": stress, "resistance": resistance})
    call("estimate_failure", damage, inputs, 10, samples=128)
    call("two_level", damage, lambda table: 1.1 * damage(table), inputs, noisy=False, samples=128)
    call("calibrate_designs", [call("Design", "weld", damage, inputs)], 3.3, samples=128)
    call("chaos_indices", call("fit_chaos", margin, inputs, samples=32))
    call("form", margin, inputs)
    call("importance_sampling", margin, inputs, samples=256)
    call("subset_simulation", margin, inputs, samples=500)
    call("morris_effects", margin, inputs)
    call("sobol_indices", margin, inputs, samples=64)
    return found


def parameters(function):
    """Those of a signature, without annotations. A default that is not a literal is `...`."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # that of a built-in, as an exception's is
        return []
    listed = []
    for each in signature.parameters.values():
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        if each.kind == each.KEYWORD_ONLY and not any(word[0] == "*" for word in listed):
            listed.append("*")
        plain = isinstance(each.default, str | int | float | None) or each.default == ()
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
        listed += [stars + each.name + default] + ["/"] * (each.kind == each.POSITIONAL_ONLY)
    return listed


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).partition(".")[0] in PACKAGES


def members(example, private):
    """An object's own public attributes, and its methods with their parameters."""
    foreign = {name for base in type(example).__mro__ if not is_ours(base) for name in dir(base)}
    attributes, methods = [], {}
    for name in sorted(set(dir(example)) - foreign):
        if name.startswith("_") or private(example, name):
            continue
        if inspect.ismethod(value := getattr(example, name)):
            methods[name] = parameters(value)
        else:
            attributes.append(name)
    if callable(example):
        methods["__call__"] = parameters(example)
    return attributes, methods


def privacy(public):
    """A test for a member that holds or returns a class of ours that is not among `public`."""
    modules = [module for name, module in sys.modules.items() if name.startswith(PACKAGES)]
    classes = {item for m in modules for item in vars(m).values() if inspect.isclass(item)}
    hidden = {each.__name__ for each in classes if is_ours(each)} - {c.__name__ for c in public}

    def holds(value):
        if isinstance(value, dict | tuple | list):
            return any(map(holds, value.values() if isinstance(value, dict) else value))
        return not inspect.isroutine(value) and is_ours(type(value)) and type(value) not in public

    def private(example, name):
        member = getattr(type(example), name, None)
        function = getattr(member, "fget", getattr(member, "func", member))
        hints = [inspect.get_annotations(base).get(name) for base in type(example).__mro__]
        hints.append(getattr(function, "__annotations__", {}).get("return"))
        return holds(getattr(example, name)) or hidden & set(re.findall(r"\w+", str(hints)))

    return private


def json_keys(value, path=""):
    """The dotted path of every key. Those inside a list's objects follow `[]`."""
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, path + "[]")}
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}.{key}".lstrip("."): item for key, item in value.items()}
    return set(paths).union(*(json_keys(item, key) for key, item in paths.items()))


def offered(names, *, recording=False):
    """All that programs may rely on, as lists by subject. Run it where `write_inputs` wrote."""
    found = examples(names)  # first, since `Study` has no signature until it has been used
    listing = {f"signature {name}": parameters(find(name)) for name in names}
    public = {*map(type, found.values()), *filter(inspect.isclass, map(find, names))}
    private = privacy(public) if recording else lambda example, name: False
    for name, example in found.items():
        listing[f"attributes {name}()"], methods = members(example, private)
        listing |= {f"signature {name}().{method}": own for method, own in methods.items()}
    program = typer.main.get_command(app)
    for name, each in {"fatigue-uq": program, **program.commands}.items():
        flags = [flag for option in each.params for flag in option.opts + option.secondary_opts]
        listing[f"flags {name}"] = [flag for flag in flags if flag.startswith("-")]
    listing |= {f"json {name}": sorted(json_keys(command(line))) for name, line in COMMANDS.items()}
    return listing


def read_listing():
    lines = (RELEASE / "offered.txt").read_text("utf-8").splitlines()
    parts = (line.partition(":") for line in lines)
    return {subject: items[1:].split(" | ") if items else [] for subject, _, items in parts}


def _store(*paths):
    for path in paths:
        (RELEASE / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, RELEASE / path)


def _record_expansions():
    inputs = Inputs(
        {
            "a": marginals.lognormal(1.0, cov=0.1),
            "b": marginals.truncated_normal(1.0, 0.2, lower=0.3),
            "c": marginals.uniform(1.0, 2.0),
            "d": marginals.weibull(shape=8.0, scale=1.0),
            "e": marginals.gumbel(1.0, 0.1),
            "f": marginals.constant(2.0),
            "seed": marginals.Noise(),
        },
        {("a", "b"): 0.3},
    )

    def model(table):
        noise = 1 + 0.01 * np.sin(1e4 * table.seed)
        return np.column_stack(
            [table.a**3 * table.c * noise, table.f * table.d + table.b + table.e]
        )

    Path("expansions").mkdir()
    save_expansion(fit_chaos(model, inputs, samples=128, max_order=2), "expansions/own.json")
    command(CHECKPOINTED["rank"] + " --save-expansion expansions/rank.json")
    stored = {}
    for path in sorted(Path("expansions").iterdir()):
        expansion = load_expansion(path)
        scores = np.random.default_rng(1).standard_normal((3, len(expansion.inputs.names)))
        table = expansion.inputs.from_normal(scores)
        numbers = {"values": expansion(table), "mean": expansion.mean, "std": expansion.std}
        stored[path.name] = {"table": table.to_dict("list")}
        stored[path.name] |= {key: np.asarray(value).tolist() for key, value in numbers.items()}
        _store(path)
    return stored


def _record_variants():
    checkpointed("assess", "surveyed")
    checkpointed("assess", "deck", RELEASE.parents[3] / "shared" / "data")
    for analysis in CHECKPOINTED:
        checkpointed(analysis, "rotor")
    _store(*Path("variants").glob("*/*"))


def _record():
    _record_variants()
    write_inputs()
    listing = offered(public_names(), recording=True)
    lines = [f"{subject}: {' | '.join(items)}".rstrip() for subject, items in listing.items()]
    (RELEASE / "offered.txt").write_text("\n".join(lines) + "\n", "utf-8")

    command("new written --example bolado --out studies")
    command(COMMANDS["size"] + " --out sized")
    shutil.copyfile("sized/study.toml", "studies/sized.toml")
    written = sorted(Path("studies").iterdir())
    _store(*written)
    damage = {path.name: studies.check(path).hotspots["damage"].to_dict() for path in written}

    answers = {
        name: command(f"{line} --checkpoint checkpoints/{name}")[HEADLINES[name]]
        for name, line in CHECKPOINTED.items()
    }
    for name in ("assess", "modes", "del"):
        command(f"{COMMANDS[name]} --out results/{name}")
    with Runner(checkpoint="checkpoints/own") as runner:
        runner.evaluate(fourth_power, STRESSES)
    _store(*Path("checkpoints").glob("*/*"))
    results = Path("results").glob("*/*")  # without the large files, as if a user had moved them
    _store(*(p for p in results if p.name == "results.json" or p.stat().st_size < 600))

    numbers = {"damage": damage, "answers": answers, "expansions": _record_expansions()}
    (RELEASE / "numbers.json").write_text(json.dumps(numbers, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        _record()
