"""What the quality benchmarks share: flags, the public instances, and scaled hypervolume."""

import argparse
import csv
import json
from pathlib import Path

import moocore
import numpy as np

from benchmarks.public.fetching import CACHE, FACTS, fetched, listed

SIX_SIZES = "nanjing", "20J5M", "coal-machinery", "30J10M", "50J8M", "100J10M"


def flags_for(description, seconds, public=True, timed=True):
    """Return a parser of the usual flags. With `public`, it takes the instances' folder."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    if public:
        about = "a folder of public instances; by default, they are fetched into a cache"
        parser.add_argument("instances", type=Path, nargs="?", default=CACHE, help=about)
    if timed:
        parser.add_argument("--seconds", type=float, default=seconds)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", nargs="+", metavar="SHOP", help="run just these shops")
    return parser


def path_of(flags, file):
    """Return the path of a public shop, such as "transport/mkt/Mk1.dat". The cache fetches it."""
    return fetched(file, CACHE) if flags.instances == CACHE else flags.instances / file


def set_of(flags, path):
    """Return a shop's set, such as "plain/barnes"."""
    return path.parent.relative_to(flags.instances).as_posix()


def shops_in(flags, folder):
    """{name: path} of the shops in one folder, such as "setups/fattahi", that the flags choose."""
    files = [file for file in listed() if file.startswith(f"{folder}/")]
    return {Path(file).stem: path_of(flags, file) for file in files if _is_chosen(flags, file)}


def published(flags, table, otherwise):
    """The chosen rows of a table of published values in the folder, or else of the project's."""
    path = flags.instances / table
    with (path if path.exists() else FACTS / otherwise).open() as file:
        return [row for row in csv.DictReader(file) if _is_chosen(flags, row["file"])]


def _is_chosen(flags, file):
    path, sets = Path(file), getattr(flags, "sets", None)
    in_a_set = not sets or any(name in sets for name in (path.parent.as_posix(), path.parent.name))
    return in_a_set and (not flags.only or path.stem in flags.only)


def energy_shops(flags):
    """{name: path} of the paper's 18 sizes and the two workshops, smallest first."""
    paths = [*flags.instances.glob("paper/*J*M.json"), *flags.instances.glob("workshops/*.json")]
    if not paths:
        raise SystemExit("the paper's shops cannot be fetched; give a folder that has paper/*.json")
    paths.sort(key=lambda path: path.stat().st_size)
    return {path.stem: path for path in paths if not flags.only or path.stem in flags.only}


def reference_fronts(flags):
    fronts = json.loads((flags.instances / "reference_fronts.json").read_text())
    return {name: np.array(points) for name, points in fronts.items()}


def best_known(flags):
    """{path: (best makespan, lower bound)} as published, of the shops that the flags choose."""
    return {
        path_of(flags, row["file"]): (float(row["best_makespan"]), float(row["lower_bound"]))
        for row in published(flags, "best_known.csv", "shops.csv")
        if row["best_makespan"]
    }


def points_of(result):
    return np.array([(schedule.makespan, schedule.energy) for schedule in result.front])


def hypervolume_ratio(points, reference):
    """Hypervolume over the reference's, both scaled by its extent, against (1.1, 1.1)."""
    least, span = reference.min(0), np.maximum(np.ptp(reference, axis=0), 1e-9)
    ours, theirs = (
        moocore.hypervolume((front - least) / span, ref=[1.1, 1.1]) for front in (points, reference)
    )
    return ours / theirs


def shares_of_joint_front(*fronts):
    """Return each front's `hypervolume_ratio` to the non-dominated points of them all."""
    joint = moocore.filter_dominated(np.vstack(fronts))
    return [hypervolume_ratio(front, joint) for front in fronts]


def share_dominated(ours, theirs):
    """Return the share of their points that one of ours dominates."""
    beats = (ours[:, None] <= theirs).all(-1) & (ours[:, None] < theirs).any(-1)
    return beats.any(0).mean()


def median(values):
    """Return the median of the values that are not None, or None if there are none."""
    values = [value for value in values if value is not None]
    return float(np.median(values)) if values else None


def number(value):
    """Return a score as a table's cell; "-" for None."""
    return "-" if value is None else f"{value:,.10g}"


def mean_and_error(values, digits):
    """Return the mean and its standard error, as a table's cell."""
    error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return f"{np.mean(values):,.{digits}f} ± {error:.{digits}f}"


def print_header(*columns):
    print_row(*columns)
    print_row("---", *["--:"] * (len(columns) - 1))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
