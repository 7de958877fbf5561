"""The report of `modes`, and the parts of it that other reports share."""

from functools import partial

from studies.analyses.modes.result import ModalResult, Modes
from studies.analyses.study_page import study_section
from studies.report.figures import BLUE, GREEN, GREY, LEVEL, ORANGE, PURPLE, Axes
from studies.report.page import Column, Fact, Figure, Page, Section, Table, number

MODE_COLUMNS = {
    "mode": Column("Mode"),
    "kind": Column("Motion"),
    "frequency": Column("f [Hz]", ".4f"),
}


def modes_page(result: Modes) -> Page:
    """The report of `modes`."""
    modes = result.modes.assign(period=1 / result.modes["frequency"])
    columns = MODE_COLUMNS | {"period": Column("Period [s]")}
    table = Table(modes, columns, "The lowest modes.", terminal=True)
    inputs = [] if result.study is None else [study_section(result.study)]
    return Page(
        result.title,
        "Natural frequencies",
        facts=[frequency_fact(result), mass_fact(result)],
        sections=[Section("Modes", [*mode_figures(result), table]), *inputs],
    )


def frequency_fact(result: ModalResult) -> Fact:
    """The first frequency, and where it lies among the rotor's bands."""
    first = result.frequencies[0]
    inside = [name for name, (low, high) in result.bands.items() if low <= first <= high]
    below = [name for name, (_, high) in result.bands.items() if high < first]
    above = [name for name, (low, _) in result.bands.items() if low > first]
    if inside:
        place = f"inside the {inside[0]} band"
    elif below and above:
        place = f"between {below[-1]} and {above[0]}"
    elif result.bands:
        place = f"above {below[-1]}" if below else f"below {above[0]}"
    else:
        place = f"a period of {number(1 / first)} s"
    return Fact("First frequency", f"{first:.3f} Hz", place)


def mass_fact(result: ModalResult) -> Fact:
    """The steel's mass."""
    return Fact("Steel", f"{result.mass / 1e3:,.0f} t", "the modelled tubes")


def mode_figures(result: ModalResult) -> list[Figure]:
    """The frequencies, and the shapes if there are any to show."""
    bands = f" against the rotor's {' and '.join(result.bands)} bands" if result.bands else ""
    figures = [Figure(partial(draw_frequencies, result), f"Natural frequencies{bands}.")]
    if len(result.shapes) > 1 and len(result.shapes.columns) > 1:
        caption = "The first bending shapes, each scaled to a largest sway of one."
        figures.append(Figure(partial(_draw_shapes, result), caption))
    return figures


def draw_frequencies(result: ModalResult, axes: Axes) -> None:
    """Each mode on its own row, over the bands in which the rotor excites."""
    modes = result.modes.head(8)
    for (name, (low, high)), colour in zip(result.bands.items(), (ORANGE, PURPLE), strict=False):
        text = f"{name}, {low:.3f} to {high:.3f} Hz"
        axes.axvspan(max(low, high / 20), high, color=colour, alpha=0.3, linewidth=1, label=text)
    axes.semilogx(modes["frequency"], modes.index, "o", color=BLUE)
    axes.set_yticks(modes.index, [f"{mode} {kind}" for mode, kind in modes["kind"].items()])
    axes.set(xlabel="Frequency [Hz]", ylabel="Mode")
    if result.bands:
        axes.legend()


def _draw_shapes(result: ModalResult, axes: Axes) -> None:
    """The first shapes of one direction; the other direction's are much the same."""
    modes = result.modes[[f"mode {mode}" in result.shapes for mode in result.modes.index]]
    fore_aft = modes[modes["kind"] == "fore-aft"]
    shown = (fore_aft if len(fore_aft) > 1 else modes).head(3)
    for (mode, row), colour in zip(shown.iterrows(), (BLUE, ORANGE, GREEN), strict=False):
        text = f"Mode {mode}, {row['frequency']:.3f} Hz"
        axes.plot(result.shapes[f"mode {mode}"], result.shapes["z"], color=colour, label=text)
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Relative sway [-]", ylabel=LEVEL, xlim=(-1.1, 1.1))
    axes.legend()
