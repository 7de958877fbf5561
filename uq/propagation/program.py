"""An outside program as a model: write its input files, run it, and read what it wrote."""

import math
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError, RunError
from distributions.stored import file_digest
from uq.propagation.outputs import Output, describe_sample, joined, read_output
from uq.propagation.processes import STDERR, STDOUT, run_command
from uq.propagation.templates import Template, read_file

PathLike = str | os.PathLike[str]

_TAIL_BYTES, _TAIL_LINES = 2000, 10


class Program:
    """A model that runs `command` once a sample, each time in a new folder under `folder`.

    `command` is a list of arguments, which no shell sees. `templates` maps the names of the input
    files to their texts, or to the `Path` of a text; `{{ name }}` in one, or in an argument, stands
    for an input. `files` are copied as they are. `parser` is given the run's folder, which also
    holds stdout.txt and stderr.txt, and returns a number, a list or a dictionary of numbers.

    A run fails if it takes over `timeout` seconds, ends with a status other than 0, or leaves
    nothing finite to parse. After `retries` more tries, that raises a `RunError`. Without `keep`,
    the folders of good runs are deleted.
    """

    batch_size = 1

    def __init__(
        self,
        command: Sequence[PathLike],
        parser: Callable[[Path], Any],
        *,
        templates: Mapping[str, PathLike] | None = None,
        files: Sequence[PathLike] = (),
        folder: PathLike = "runs",
        timeout: float | None = None,
        retries: int = 0,
        keep: bool = True,
    ) -> None:
        if isinstance(command, str | bytes | os.PathLike) or not command:
            raise InputError(
                f'The command is {command!r}; give a list of arguments, such as ["solver", '
                '"case.inp"]. No shell is used.'
            )
        if not callable(parser):
            raise InputError("The parser must be a function of the run's folder.")
        if timeout is not None and not 0 < timeout < math.inf:
            raise InputError(f"timeout is {timeout:g}; give a positive number of seconds.")
        if not isinstance(retries, int) or retries < 0:
            raise InputError(f"retries is {retries}; give a whole number, 0 or more.")
        if isinstance(files, str | os.PathLike):
            files = [files]
        templates = templates or {}
        _check_names([*templates, *(Path(each).name for each in files)])
        self.parser, self.folder = parser, Path(folder).absolute()
        self.timeout, self.retries, self.keep = timeout, retries, keep
        self._command = [_argument(number, each) for number, each in enumerate(command)]
        self._templates = {name: Template.of(name, each) for name, each in templates.items()}
        self._files = {Path(each).name: (read_file(each), os.stat(each).st_mode) for each in files}
        self._used = set().union(*(t.names for t in [*self._command, *self._templates.values()]))
        # The program, what follows its options (an interpreter's script), and each `Path`.
        script = next((n for n, each in enumerate(command) if n and str(each)[:1] != "-"), 0)
        self._read = {0, script, *(n for n, a in enumerate(command) if isinstance(a, os.PathLike))}

    def answers_depend_on(self) -> object:
        """By this a checkpoint knows the program: its folder, limit and retries may change."""
        command = [
            _version(each.text, number == 0) if number in self._read else each.text
            for number, each in enumerate(self._command)
        ]
        templates = {name: each.text for name, each in sorted(self._templates.items())}
        files = {name: content for name, (content, _) in sorted(self._files.items())}
        return command, templates, files, self.parser

    def __call__(self, table: pd.DataFrame) -> np.ndarray | pd.DataFrame:
        """The outputs of each row's run; a data frame if the parser names them."""
        if not self._used & {"inputs", *map(str, table)}:
            raise InputError(
                f"No template or argument uses any of the inputs ({', '.join(map(str, table))}), "
                "so every run would be the same. Write {{ name }} where an input belongs."
            )
        whole = joined({row: self._run(table.iloc[[row]]) for row in range(len(table))}, table, 1)
        values = whole.values.astype(bool) if whole.logical else whole.values
        if whole.labels and values.ndim == 2:
            return pd.DataFrame(values, index=table.index, columns=list(whole.labels))
        return values

    def _run(self, row: pd.DataFrame) -> Output:
        sample = row.index[0]
        inputs = {str(name): column.tolist()[0] for name, column in row.items()}
        command = [each.fill(sample, inputs) for each in self._command]
        contents = {name: each.content(sample, inputs) for name, each in self._templates.items()}
        for _ in range(1 + self.retries):
            folder = self._prepared(sample, contents)
            try:
                failure = run_command(command, folder, self.timeout)
            except OSError as error:
                raise InputError(
                    f"The program {command[0]} cannot be started in {folder} ({error.strerror}). "
                    "It must be installed wherever the runs are made."
                ) from None
            found = failure or self._parsed(folder, row)
            if isinstance(found, Output):
                if not self.keep:
                    shutil.rmtree(folder, ignore_errors=True)
                return found
        tries = f", at the last of {1 + self.retries} tries" if self.retries else ""
        raise RunError(
            f"The run of {describe_sample(row)} failed{tries}: {found}. Its folder is {folder}."
            f"{_tail(folder / STDOUT)}{_tail(folder / STDERR)}",
            sample,
            inputs,
            folder,
        )

    def _prepared(self, sample: object, contents: Mapping[str, bytes]) -> Path:
        """A folder that no run has used, so that no old output can pass for this one's."""
        number = f"{sample:06}" if isinstance(sample, int | np.integer) else "x"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=f"run-{number}-", dir=self.folder))
            folder.chmod(self.folder.stat().st_mode)
            for name, content in contents.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            for name, (content, mode) in self._files.items():
                (folder / name).write_bytes(content)
                (folder / name).chmod(mode)
        except OSError as error:
            raise InputError(
                f"{self.folder}: the runs' files cannot be written ({error.strerror})."
            ) from None
        return folder

    def _parsed(self, folder: Path, row: pd.DataFrame) -> Output | str:
        try:
            parsed = self.parser(folder)
        except Exception as error:
            return f"the parser raised {type(error).__name__}: {error}"
        try:
            output = read_output([parsed], row)
            if np.isfinite(output.values).all():
                return output
        except InputError:
            pass
        return f"the parser returned {parsed!r:.200}, where finite numbers belong"


def _check_names(names: Sequence[str]) -> None:
    taken = {PurePath(STDOUT), PurePath(STDERR)}
    for name in names:
        path = PurePath(name)
        if path.anchor or ".." in path.parts or not path.parts:
            raise InputError(f"{name}: an input file must lie within the run's folder.")
        if path in taken:
            raise InputError(f"{name}: the run's folder has another file of that name.")
        taken.add(path)


def _argument(number: int, given: PathLike) -> Template:
    """A `Path` is from here, as is a program with a folder; other texts go as they are."""
    text = str(given)
    if isinstance(given, os.PathLike) or (number == 0 and os.sep in text and os.path.isfile(text)):
        text = os.path.abspath(text)
    return Template(f"Argument {number} of the command", text)


def _version(argument: str, program: bool) -> str:
    """The name and a digest of the file that an argument names; else the argument itself."""
    path = (shutil.which(argument) if program else None) or argument
    if not (os.path.isabs(path) and os.path.isfile(path) and os.access(path, os.R_OK)):
        return argument
    return f"{Path(path).name} {file_digest(path)}"


def _tail(path: Path) -> str:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
            lines = file.read().decode(errors="replace").strip().splitlines()[-_TAIL_LINES:]
    except OSError:
        return ""
    return "\n    ".join([f"\n  {path.name} ends with:", *lines]) if lines else ""
