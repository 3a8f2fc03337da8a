"""PyJobShop's CP-SAT model of a shop without vehicles, for the least tardiness or makespan.

Its model is looser than ours in two ways, so its bound holds for ours too. A changeover may run
while its machine is closed, and a machine's first operation needs none. The machine orders of every
solution that it reports are therefore timed again by our rules, and the best of those schedules
counts, or the starting one if none is better.

Three things are added to what PyJobShop builds. Pausing is by machine, where it has it by task.
Jobs get deadlines that no schedule as good as the start can miss. And the start's hint is mended,
as PyJobShop 0.0.9 hints every later task on a machine as a task's successor, which is infeasible.
Building the model is not timed.
"""

from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import pyjobshop
from ortools.sat.python import cp_model
from pyjobshop.solvers.ortools import CPModel

from benchmarks.rivals import decoder, dispatching

# With CP-SAT's defaults, presolve takes a large model's whole budget, and the search never begins.
LARGE_MODEL_ARCS = 20_000
LARGE_MODEL_SETTINGS = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}


class Outcome(NamedTuple):
    """What a run gave, in the shop's units."""

    value: float  # of the best schedule by our rules, from the checker
    own_value: float | None  # of its last solution, by its own model
    bound: float
    status: str


class Model:
    """A shop's model with a starting plan. The objective is "tardiness" or "makespan"."""

    def __init__(self, instance, objective, start):
        shop = decoder.tables_of(instance)
        if shop.vehicles or (shop.weight % 1).any():
            raise ValueError("the model takes no vehicles, and only whole weights")
        self.instance, self.shop, self.objective, self.start = instance, shop, objective, start
        data = _problem(shop, objective, self._deadlines())
        self.modes = [(mode.task, mode.resources[0] + 1) for mode in data.modes]
        built = CPModel(data)
        self.model, self.variables = built.model, built.variables
        for (op, machine), chosen in zip(self.modes, self.variables.mode_vars, strict=True):
            if not shop.pause[machine]:
                self.model.add(self.variables.task_vars[op].breaks == 0).only_enforce_if(chosen)
        self._hint(data)

    def solve(self, seconds, seed, workers):
        """Return the `Outcome` of one run."""
        solver, solutions = cp_model.CpSolver(), _Solutions()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = workers
        solver.parameters.random_seed = seed
        if sum(len(own.arcs) for own in self.variables.sequence_vars.values()) > LARGE_MODEL_ARCS:
            for name, setting in LARGE_MODEL_SETTINGS.items():
                setattr(solver.parameters, name, setting)
        status = solver.status_name(solver.solve(self.model, solutions))
        if status in ("INFEASIBLE", "MODEL_INVALID"):
            raise RuntimeError(f"CP-SAT calls the model of {self.instance.name} {status}")
        best = min([self.start, *map(self._plan, solutions.found)], key=self._ticks)
        value = decoder.checked(self.instance, self.shop, best).scores[self.objective]
        scale = self.instance.ticks_per_unit
        own = solver.objective_value / scale if solutions.found else None
        return Outcome(value, own, solver.best_objective_bound / scale, status.lower())

    def _ticks(self, plan):
        state = decoder.state_for(self.shop)
        late = decoder.tardiness(self.shop, state, plan)
        return late if self.objective == "tardiness" else state.jobs[:, decoder.FREE].max()

    def _deadlines(self):
        shop, known = self.shop, self._ticks(self.start)
        if self.objective == "makespan":
            return [int(known)] * len(shop.due)
        latest = shop.due + known // np.maximum(shop.weight, 1e-9)
        return np.minimum(latest, self.instance.horizon).astype(int).tolist()

    def _hint(self, data):
        shop, (order, machines) = self.shop, self.start
        mode_of, tasks = {pair: mode for mode, pair in enumerate(self.modes)}, []
        for op, (start, end, *_) in enumerate(decoder.timetable(shop, self.start).tolist()):
            at = int(machines[op])
            paused = end - start - int(shop.times[op, at])
            tasks.append(pyjobshop.ScheduledTask(mode_of[op, at], [at - 1], start, end, 0, paused))
        self.variables.warmstart(pyjobshop.Solution(data, tasks))
        hint = self.model.proto.solution_hint
        values = dict(zip(hint.vars, hint.values, strict=True))
        for machine, sequence in self.variables.sequence_vars.items():
            own = order[machines[order] == machine + 1].tolist()
            arcs = set(pairwise([sequence.DUMMY, *own, sequence.DUMMY]))
            for (before, after), arc in sequence.arcs.items():
                if before != after:
                    values[arc.index] = int((before, after) in arcs)
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(list(values))
        self.model.proto.solution_hint.values.extend(list(values.values()))

    def _plan(self, response):
        values, tasks = response.solution, self.variables.task_vars
        machines = np.zeros_like(self.shop.job)
        for (op, machine), chosen in zip(self.modes, self.variables.mode_vars, strict=True):
            if values[chosen.index]:
                machines[op] = machine
        spans = [(values[task.start.index], values[task.end.index]) for task in tasks]
        return decoder.Plan(np.array(sorted(range(len(tasks)), key=spans.__getitem__)), machines)


def least_makespan(instance, seconds, seed, workers):
    """Return the `Outcome` of a run for the makespan, from the best dispatching rule's plan."""
    shop = decoder.tables_of(instance)
    plans = dispatching.plans(shop).values()
    start = min(plans, key=lambda plan: decoder.checked(instance, shop, plan).makespan)
    return Model(instance, "makespan", start).solve(seconds, seed, workers)


class _Solutions(cp_model.CpSolverSolutionCallback):
    """Only keeps each solution, so that reading them takes none of the solver's time."""

    def __init__(self):
        super().__init__()
        self.found = []

    def on_solution_callback(self):
        self.found.append(self.response_proto)


def _problem(shop, objective, deadlines):
    model, tasks = pyjobshop.Model(), []
    machines = {
        machine: model.add_machine([(a, b) for a, b in windows if a < max(deadlines)])
        for machine, windows in enumerate(shop.closed[1:].tolist(), 1)
    }
    has_breaks = any(machine.breaks for machine in machines.values())
    for number, deadline in enumerate(deadlines):
        weight, release, due = (int(of[number]) for of in (shop.weight, shop.release, shop.due))
        job, route = model.add_job(weight, release, deadline, min(due, deadline)), []
        for op in range(shop.first[number], shop.first[number + 1]):
            route.append(model.add_task(job, latest_end=deadline, allow_breaks=has_breaks))
            for machine in shop.options[op, : shop.option_counts[op]]:
                model.add_mode(route[-1], machines[machine], int(shop.times[op, machine]))
        for before, after in pairwise(route):
            model.add_end_before_start(before, after)
        tasks += route
    for at, machine in machines.items():
        for before, after in permutations(np.flatnonzero((shop.options == at).any(1)), 2):
            if time := int(shop.changeovers[at, shop.family[before], shop.family[after]]):
                model.add_setup_time(machine, tasks[before], tasks[after], time)
    is_makespan = objective == "makespan"
    model.set_objective(int(is_makespan), weight_total_tardiness=int(not is_makespan))
    return model.data()
