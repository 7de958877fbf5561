"""The texts into which an outside program's inputs are written, in jinja's notation."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import meta
from jinja2.sandbox import SandboxedEnvironment

from distributions.errors import InputError

_ANY_BYTES = "surrogateescape"  # a file in another encoding than UTF-8 keeps its bytes


@dataclass(frozen=True)
class Template:
    """A `text`, which messages call by its `place`."""

    place: str
    text: str

    @classmethod
    def of(cls, name: str, source: str | os.PathLike[str]) -> "Template":
        """From the text itself, or from the path of a file that holds it."""
        if not isinstance(source, str):
            return cls(str(source), read_file(source).decode("utf-8", _ANY_BYTES))
        if os.path.isfile(source):
            raise InputError(
                f"The template of {name} is the text {source!r}. For the file of that name, "
                f"give Path({source!r})."
            )
        return cls(f"The template of {name}", source)

    @property
    def names(self) -> set[str]:
        """The names that it uses."""
        return _compiled(self)[1]

    def fill(self, sample: int, inputs: Mapping[str, Any]) -> str:
        """The text for one sample. Numbers are written with all their digits."""
        try:
            return _compiled(self)[0].render({"sample": sample, "inputs": inputs, **inputs})
        except (jinja2.TemplateError, ArithmeticError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.place}: {error}. The inputs are {', '.join(inputs)}."
            ) from None

    def content(self, sample: int, inputs: Mapping[str, Any]) -> bytes:
        """The file for one sample."""
        return self.fill(sample, inputs).encode("utf-8", _ANY_BYTES)


def read_file(path: str | os.PathLike[str]) -> bytes:
    """A file that the program needs."""
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None


@lru_cache(maxsize=256)
def _compiled(template: Template) -> tuple[jinja2.Template, set[str]]:
    environment = SandboxedEnvironment(
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        newline_sequence="\r\n" if "\r\n" in template.text else "\n",
    )
    try:
        tree = environment.parse(template.text)
        return environment.from_string(tree), meta.find_undeclared_variables(tree)
    except jinja2.TemplateSyntaxError as error:
        raise InputError(f"{template.place}, line {error.lineno}: {error.message}") from None
