"""Where each set is published, and how its files become FJSPLIB text with a travel matrix.

A source takes a shop's name and `get(repository, path)`, which returns a file's text.
"""

import json
import re
from itertools import groupby

# On GitHub, each with the commit to read.
SCHEDULE_OPT = "ScheduleOpt/benchmarks/e5e62a01023ff827f658255b793fd1b86e5c1707"
JOB_SHOPS = "ScheduleOpt/benchmarks/01bb71640a82ba2ced809ffee487e014a48a4153"
SCHEDULING_LAB = "SchedulingLab/fjsp-instances/ac4c3402312bfbeafcf4472d78be567d4e6b46ab"
WANG = "wangyuting9836/FJSP_AGV_MILP/48b3f2130063e606ecddced4c3f46cd1f93aa061"
SUN = "Aihong-Sun/Long_Live_Guraduation/dd316140bcce30b4883ba132d8a44a0b1fd01888"
ALBRECHT = (
    "andrealbrechtl/agent-heuristics-jobshop-supplement/f0a84fe5eaea6a27357d4c413298cf57bf278818"
)
BERTEROTTIERE = "lucasberter/FJSPT/10ad9a055141b535cfd603ffdf319af8a64f000d"
REIJNEN = "ai-for-decision-making-tue/Job_Shop_Scheduling_Benchmark_Environments_and_Instances/HEAD"


def as_published(repository, pattern):
    """The source of a set that `dmome` reads as it is."""
    return lambda name, get: get(repository, pattern.format(name))


def hurink(name, get):
    return get(SCHEDULING_LAB, f"hurink/{name.replace('-', '/')}.txt")


def taillard(name, get):
    shop = json.loads(get(JOB_SHOPS, f"jobshop/instances/json/{name}js.json"))
    rows = sorted(shop["data"], key=lambda row: (row["job"], row["operation"]))
    jobs = [
        [[(row["machine"] + 1, row["duration"])] for row in route]
        for _, route in groupby(rows, lambda row: row["job"])
    ]
    return fjsplib(jobs, shop["machines"])


def bilge_ulusoy(name, get):
    """OPL data, in which the depot is the last place, and each job ends with a trip to it."""
    text = get(SUN, f"JSP_AGV/Instance/JSP_Transbot/BilgeUlusoy/C1/E{name[2:]}.txt")
    *from_machines, from_depot = (row.split() for row in re.findall(r"\[([\d\s]+)\]", text))
    travel = [[row[-1], *row[:-1]] for row in (from_depot, *from_machines)]
    rows = [list(map(int, row.split())) for row in re.findall(r"<([\d\s]+)>", text)]
    jobs = [
        [[(machine, time)] for _, _, machine, time, is_return, *_ in route if not is_return]
        for _, route in groupby(rows, lambda row: row[0])
    ]
    return fjsplib(jobs, len(from_machines), travel)


def barnes_with_vehicles(name, get):
    """One layout has a time from a machine to itself, which no vehicle drives."""
    shop = json.loads(get(ALBRECHT, f"3_fjspt/instances/{name}.json"))
    travel = [
        [f"{time * (here != there):g}" for there, time in enumerate(row)]
        for here, row in enumerate(shop["travel"])
    ]
    return fjsplib(shop["jobs"], shop["n_machines"], travel)


def dauzere_with_vehicles(name, get):
    jobs = get(SCHEDULING_LAB, f"dauzere/{name}.txt")
    layout = get(BERTEROTTIERE, f"BerterottiereTravelTimes/layout{jobs.split()[1]}.txt")
    return f"{jobs.strip()}\n{layout}"


def fjsplib(jobs, machines, travel=()):
    """Return the text of jobs -> operations -> (machine from 1, time), and of a travel matrix."""

    def numbers(job):
        yield len(job)
        for options in job:
            yield from (len(options), *(number for option in options for number in option))

    rows = [(len(jobs), machines), *map(numbers, jobs), *travel]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


FLEXIBLE = "flexible-jobshop/instances/fjsp"
SOURCES = {
    "plain/brandimarte": as_published(SCHEDULE_OPT, FLEXIBLE + "/Brandimarte1993/{}.txt"),
    "plain/behnke": as_published(SCHEDULE_OPT, FLEXIBLE + "/BehnkeGeiger2012/{}.txt"),
    "plain/barnes": as_published(SCHEDULING_LAB, "barnes/{}.txt"),
    "plain/dauzere": as_published(SCHEDULING_LAB, "dauzere/{}.txt"),
    "plain/hurink": hurink,
    "plain/taillard": taillard,
    "transport/deroussi-norre": as_published(WANG, "benchmark/FJSPT/{}.dat"),
    "transport/mfjst": as_published(WANG, "benchmark/MFJS/{}.dat"),
    "transport/mkt": as_published(WANG, "benchmark/MK/{}.dat"),
    "transport/bilge-ulusoy": bilge_ulusoy,
    "transport/barnes": barnes_with_vehicles,
    "transport/dauzere": dauzere_with_vehicles,
    "tardiness": as_published(JOB_SHOPS, "jobshop/instances/text/Lawrence1984/{}.txt"),
    "setups/fattahi": as_published(REIJNEN, "data/fjsp_sdst/fattahi/{}.fjs"),
}
