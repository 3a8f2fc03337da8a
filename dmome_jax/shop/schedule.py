"""A schedule as people read it: counted from 1, in the input's own units."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ScheduledOperation:
    """One operation and the trip that brings it. The trip's fields are None if there is none.

    The vehicle leaves place `origin` empty at `departure`, takes the job at `pickup` and sets it
    down at `delivery`. A schedule read from a file may lack `origin` and `departure`.
    """

    job: int
    operation: int
    machine: int
    start: float
    end: float
    vehicle: int | None = None
    pickup: float | None = None
    delivery: float | None = None
    origin: int | None = None
    departure: float | None = None


@dataclass(frozen=True)
class Schedule:
    """Scores, and the operations in decode order."""

    makespan: float
    energy: float
    transports: int
    idles: int
    trips: int
    processing_energy: float
    idle_energy: float
    transport_energy: float
    operations: tuple[ScheduledOperation, ...]
