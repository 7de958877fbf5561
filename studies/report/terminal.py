"""A page in short, for the terminal: the verdict, the facts, the marked blocks, the warnings."""

import re
import sys
import textwrap
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text as Plain

from studies.report.page import Block, Items, Page, Table, Text

_COLOURS = {"good": "green", "bad": "red", "caution": "yellow", "neutral": ""}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ROWS = 12


def plain(text: str, style: str = "") -> Plain:
    """Text that is read neither as rich's markup nor as the terminal's escape codes."""
    return Plain(_CONTROL.sub(" ", text), style)


def print_result(page: Page, written: list[Path]) -> None:
    """Print a page, and where its files were `written`."""
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    print_page(page, console)
    console.print()
    if not written:
        console.print(plain("Add --out DIR for the full report.", "dim"))
    else:
        console.print(plain(f"Report: {written[0].absolute()}", "bold"), soft_wrap=True)
        console.print(plain("Beside it: " + ", ".join(path.name for path in written[1:]), "dim"))


def print_page(page: Page, console: Console) -> None:
    """Print the page's headline and the blocks marked `terminal`."""
    console.print(plain(page.title, "bold"))
    if page.verdict:
        console.print()
        console.print(plain(page.verdict.text, f"bold {_COLOURS[page.verdict.level]}"))
        if page.verdict.detail:
            console.print(plain(page.verdict.detail))
    if page.facts:
        grid = Grid.grid(padding=(0, 2))
        for _ in range(3):
            grid.add_column(overflow="fold")
        for fact in page.facts:
            grid.add_row(plain(fact.label), plain(fact.value, "bold"), plain(fact.detail, "dim"))
        console.print()
        console.print(grid)
    for section in page.sections:
        for block in section.blocks:
            _print_block(block, console)
    if page.warnings:
        console.print()
    for warning in page.warnings:
        console.print(plain("Warning: ", "bold yellow") + plain(warning))


def _print_block(block: Block, console: Console) -> None:
    match block:
        case Text(terminal=True):
            console.print()
            console.print(plain(block.text))
        case Items(terminal=True):
            for item in block.items:
                console.print(plain(f"- {item}"))
        case Table(terminal=True):
            headings, numeric, rows = block.cells(min(block.limit, _ROWS))
            grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for column, (heading, right) in enumerate(zip(headings, numeric, strict=True)):
                # A heading wraps to its cells, so that a wide table still fits 80 columns.
                width = max(map(len, [*heading.split(), *(row[column] for row in rows), "-" * 6]))
                grid.add_column(
                    plain("\n".join(textwrap.wrap(heading, width))),
                    justify="right" if right else "left",
                    overflow="fold",
                )
            for row in rows:
                grid.add_row(*map(plain, row))
            console.print()
            console.print(grid)
            if len(rows) < len(block.frame):
                console.print(plain(f"and {len(block.frame) - len(rows)} more rows", "dim"))
