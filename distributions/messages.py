"""The one way to tell a user what was assumed, and what to beware of."""

from collections.abc import Iterable, Sequence
from typing import Literal, Self

Weight = Literal["note", "warning", "void"]
"""An assumption; a reason for care; or a reason why the verdict cannot be relied on."""
Kind = Literal[
    "file",
    "structure",
    "soil",
    "site",
    "rotor",
    "loads",
    "fatigue",
    "inputs",
    "model",
    "sampling",
    "surrogate",
    "measurements",
    "sizing",
    "accuracy",
]
"""What a message is about; one on a model's measured accuracy stands beside the verdict.

Code picks messages by kind and weight, never by their wording.
"""


class Message(str):
    """A text with a `kind` and a `weight`. It is a string, so results can list it as one."""

    kind: Kind
    weight: Weight

    def __new__(cls, text: str, kind: Kind = "model", weight: Weight = "note") -> Self:
        message = super().__new__(cls, text)
        message.kind, message.weight = kind, weight
        return message

    def about(self, subject: str) -> "Message":
        """The same message, led by the name of the one thing among several that it concerns."""
        return Message(f"{subject}: {self}", self.kind, self.weight)


Messages = tuple[Message, ...]


def note(kind: Kind, text: str) -> Message:
    """An assumption that a reviewer needs to know."""
    return Message(text, kind, "note")


def warning(kind: Kind, text: str) -> Message:
    """A reason to treat a number with care."""
    return Message(text, kind, "warning")


def void(kind: Kind, text: str) -> Message:
    """A warning so grave that the verdict cannot be relied on."""
    return Message(text, kind, "void")


def merged(*groups: Iterable[Message]) -> Messages:
    """The messages of all the groups, in order and without repeats."""
    return tuple(dict.fromkeys(message for group in groups for message in group))


class MessageList(list[Message]):
    """Messages while they are collected. Those that it makes are of its `kind`."""

    def __init__(self, kind: Kind, messages: Iterable[Message] = ()) -> None:
        super().__init__(messages)
        self.kind = kind

    def note(self, text: str) -> None:
        """Add an assumption."""
        self.append(note(self.kind, text))

    def warn(self, text: str) -> None:
        """Add a warning."""
        self.append(warning(self.kind, text))


class Reporting:
    """The base of whatever shows its `messages` to a user's program, as two lists of plain text."""

    messages: Sequence[Message]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to beware of."""
        return tuple(str(each) for each in self.messages if each.weight != "note")

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed."""
        return tuple(str(each) for each in self.messages if each.weight == "note")
