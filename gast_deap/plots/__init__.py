"""Matplotlib figures for papers and notebooks."""

from .figures import plot_convergence, plot_front, plot_gantt, plot_ranks

__all__ = ["plot_convergence", "plot_front", "plot_gantt", "plot_ranks"]
