"""Routes as a schedule that people can read, on the host."""

from collections import defaultdict
from decimal import localcontext

from dmome_jax.operators.routes.graph import Routes
from dmome_jax.shop.checking.checker import EXACT, check
from dmome_jax.shop.checking.rulebook import Rulebook
from dmome_jax.shop.editing.floor import Floor, Orders, Task
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.schedule import Schedule


def schedule_of(instance: Instance, routes: Routes) -> Schedule:
    """Return the schedule in which all is as early as these routes allow, checked and scored."""
    genes = zip(routes.machines.tolist(), routes.vehicles.tolist(), strict=True)
    jobs: list[list[Task]] = []
    for job, operations in enumerate(instance.jobs, 1):
        jobs.append([])
        source = 0
        for step in range(1, len(operations) + 1 + instance.has_return_trips):
            machine, vehicle = next(genes)
            vehicles = (vehicle + 1,) if source != machine else ()
            jobs[-1].append(Task(job, step, source, machine, vehicles, None))
            source = machine

    tasks = [task for job in jobs for task in job]
    orders = Orders(jobs, defaultdict(list), defaultdict(list), set(range(instance.vehicles + 1)))
    for event in routes.events.tolist()[: 2 * len(tasks)]:
        task = tasks[event // 2]
        if event % 2 == 0 and task.vehicles:
            orders.vehicles[task.vehicles[0]].append(task)
        elif event % 2 and task.machine:
            orders.machines[task.machine].append(task)
    with localcontext(EXACT):
        floor = Floor(Rulebook(instance), "standard", orders)
    return check(instance, floor.schedule())
