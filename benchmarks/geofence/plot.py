"""Plots the trade-off between false alerts and the time to notice a getaway."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.geofence.trials import Delays, FalseAlerts

COLOURS = {"critical": "#cf222e", "warning": "#b26a00"}
LABELS = {"critical": "critical alerts", "warning": "warnings"}


class TradePoint(NamedTuple):
    false: FalseAlerts
    delays: Delays
    is_default: bool

    def at(self, severity: str) -> tuple[float, float]:
        minutes = self.delays.critical if severity == "critical" else self.delays.first
        return self.false.per_100_days(severity), float(np.median(minutes))


def draw(panels: Mapping[str, Mapping[str, Sequence[TradePoint]]], path: Path) -> None:
    figure = Figure(figsize=(5.5 * len(panels), 4.6), layout="constrained")
    for axes, (title, curves) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        for (name, points), style in zip(curves.items(), (".-", ".--"), strict=True):
            for severity, colour in COLOURS.items():
                x, y = zip(*(point.at(severity) for point in points), strict=True)
                axes.plot(x, y, style, color=colour, label=f"{name}: {LABELS[severity]}")
        defaults = [
            own.at(severity) for points in curves.values() for own in points if own.is_default for severity in COLOURS
        ]
        axes.plot(
            *zip(*defaults, strict=True), "o", color="black", fillstyle="none", markersize=11, label="The defaults"
        )
        axes.set_xscale("symlog", linthresh=1)
        axes.set(xlim=(-0.1, 300), ylim=(0, 45), title=title, xticks=[0, 1, 2, 5, 10, 20, 50, 100, 200])
        axes.set(xlabel="False alerts per 100 truck-days", ylabel="Median minutes to notice a straight getaway")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda count, _: f"{count:g}"))
        axes.grid(alpha=0.3)
        axes.legend(fontsize=9, loc="upper right")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
