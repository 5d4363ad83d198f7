"""Plots the trade-off between false breaches and the time to detect a diversion."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.geofence.trials import DIVERSION_S, DetectionScore

COLOURS = ("#1f6feb", "#2da44e", "#8250df", "#cf222e")


class PlotPanel(NamedTuple):
    title: str
    curves: Mapping[str, Sequence[DetectionScore]]
    """The baseline rule's curve comes last."""
    default: DetectionScore


def draw(panels: Sequence[PlotPanel], path: Path) -> None:
    figure = Figure(figsize=(5.5 * len(panels), 4.4), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        colours = [*COLOURS[: len(panel.curves) - 1], COLOURS[-1]]
        for (label, scores), colour in zip(panel.curves.items(), colours, strict=True):
            shares, medians = [100 * score.share for score in scores], [score.median for score in scores]
            axes.plot(shares, medians, ".-", color=colour, label=label, clip_on=False)
        point = 100 * panel.default.share, panel.default.median
        axes.plot(*point, "o", color="black", fillstyle="none", markersize=11, label="The defaults", clip_on=False)
        axes.set_xscale("symlog", linthresh=0.5)
        axes.set(
            xlim=(0, 100), ylim=(0, DIVERSION_S / 60), title=panel.title, xticks=[0, 0.5, 1, 2, 5, 10, 20, 50, 100]
        )
        axes.set(xlabel="Normal legs with a false breach", ylabel="Median minutes to detect a diversion")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{share:g}%"))
        axes.grid(alpha=0.3)
        axes.legend(fontsize=9, loc="upper right")
    figure.savefig(path, dpi=110)
