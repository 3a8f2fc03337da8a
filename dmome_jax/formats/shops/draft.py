"""What a reader found, before the caller's settings join it and it is checked whole."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Draft:
    """The arguments of `Instance.from_lists`. None means that the file does not say."""

    jobs: Any
    machines: Any
    vehicles: Any = None
    travel: Any = None
    processing_power: Any = None
    idle_power: Any = None
    transport_power: Any = None
    name: Any = None
    job_names: Any = ()
    machine_names: Any = ()
    release: Any = None
    due: Any = None
    weight: Any = None
    families: Any = None
    changeovers: Any = None
    initial_families: Any = None
    changeover_power: Any = None
    closed: Any = None
    pause: Any = None
    handling: Any = None
    empty_power: Any = None
    return_to_depot: Any = None
    time_unit: Any = None
    start: Any = None
    shifts: Any = None
    vehicle_names: Any = None
    operation_names: Any = None
    operation_descriptions: Any = None
    power_unit: Any = None
    situation: Any = None
    notes: list[str] = field(default_factory=list)
    # For people, not for `from_lists`: a text file's layout, and (lines, what they hold).
    layout: str = ""
    parts: list[tuple[str, str]] = field(default_factory=list)
