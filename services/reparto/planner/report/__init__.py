"""`report.html`: a plan as one page that opens offline."""

from reparto.planner.report.page import render_report

__all__ = ["render_report"]
