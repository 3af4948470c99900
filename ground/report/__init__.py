"""Pictures of a deployment: an HTML page, and figures for papers. See docs/reports.md."""

from ground.report.page import write_report

__all__ = ["write_report"]
