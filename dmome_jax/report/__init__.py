"""Pictures of a result: the interactive page, and the same charts in Matplotlib."""

from dmome_jax.report.page import write_report

__all__ = ["write_report"]
