"""Pictures of a deployment: an HTML page, and figures for papers. See docs/reports.md."""
