"""Colours and wording that the page and the Matplotlib charts share."""

import re
from collections.abc import Sequence
from colorsys import hls_to_rgb
from itertools import takewhile

INK, MUTED, FAINT = "#1c2733", "#5d6b79", "#e6eaee"
FRONT, CLOUD, BOUND = "#d9480f", "#b4c0cb", "#5d6b79"
# From the worst cell to the best. Lightness falls all the way, so the order survives grey print.
DOWN, PAST = "#f6cfc9", "#b9bec5"
RAMP = ("#f3f0c4", "#b5dfb2", "#5fbfb5", "#2a8fb8", "#25559f", "#14235a")
# For the terms of a score, in turn.
PARTS = ("#25559f", "#e9b44c", "#3fae9f", "#8a6bbe", "#c9708a", "#7d8a96")
LATE, CLOSED, CHANGEOVER, ANY_JOB = "#c92a2a", "#dfe3e8", "#4a5663", "#86b4df"

# The seconds between two clock times on an axis: the first of these that leaves room for the text.
CLOCK_STEPS = (1, 5, 15, 30, 60, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


def job_colours(jobs: int) -> list[str]:
    """Return a light colour for each job, each a golden angle from the one before."""
    shades = (
        hls_to_rgb((0.58 + 0.381966 * job) % 1, (0.74, 0.83, 0.68)[job % 3], 0.55)
        for job in range(jobs)
    )
    return ["#" + "".join(f"{round(255 * part):02x}" for part in shade) for shade in shades]


def short_names(names: Sequence[str]) -> list[str]:
    """Return what tells each name from the others on a narrow bar: "0417" for "WO-2026-0417"."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = re.sub(r"[^\W_]*$", "", "".join(letters[0] for letters in alike))
    rests = [name.removeprefix(shared) for name in names]
    numbers = [re.findall(r"\d+", rest) or [""] for rest in rests]
    tried = [[found[at] for found in numbers] for at in (-1, 0)]
    tried += [[rest.partition(" ")[0] for rest in rests], rests]
    return next((one for one in tried if all(one) and len(set(one)) == len(one)), list(names))


def figure(value: float) -> str:
    """Return a number in full, with its thousands marked."""
    return f"{value:,.15g}"
