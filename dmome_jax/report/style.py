"""Colours and wording that the page and the Matplotlib charts share."""

from colorsys import hls_to_rgb

INK, MUTED, FAINT = "#1c2733", "#5d6b79", "#e6eaee"
FRONT, CLOUD, BOUND = "#d9480f", "#b4c0cb", "#5d6b79"
# From the worst cell to the best. Lightness falls all the way, so the order survives grey print.
RAMP = ("#f3f0c4", "#b5dfb2", "#5fbfb5", "#2a8fb8", "#25559f", "#14235a")
ENERGY_PARTS = {"processing": "#25559f", "idle": "#e9b44c", "transport": "#3fae9f"}

PROGRESS_TITLES = {
    "best_makespan": "Best makespan",
    "best_energy": "Best energy",
    "moqd_score": "MOQD score",
    "occupied_cells": "Occupied cells",
}


def job_colours(jobs: int) -> list[str]:
    """A light colour for each job, each a golden angle from the one before."""
    shades = (
        hls_to_rgb((0.58 + 0.381966 * job) % 1, (0.74, 0.83, 0.68)[job % 3], 0.55)
        for job in range(jobs)
    )
    return ["#" + "".join(f"{round(255 * part):02x}" for part in shade) for shade in shades]


def figure(value: float) -> str:
    """A number in full, with its thousands marked."""
    return f"{value:,.15g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
