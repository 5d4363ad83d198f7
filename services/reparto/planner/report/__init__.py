"""Renders `report.html`, which shows a plan, a replay or an evaluation as one page that opens offline."""

from reparto.planner.report.page import render_evaluation, render_report

__all__ = ["render_evaluation", "render_report"]
