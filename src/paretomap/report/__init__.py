"""An answer as one self-contained HTML page."""

from paretomap.report.writing import write_report

__all__ = ["write_report"]
