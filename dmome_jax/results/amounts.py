"""Scores and times as people read them: with a label, and with a unit where the shop knows it."""

from decimal import ROUND_HALF_UP, Context, Decimal
from typing import TYPE_CHECKING, NamedTuple

from dmome_jax.shop.clock import SECONDS_PER_UNIT
from dmome_jax.shop.instance import Instance
from dmome_jax.shop.scores import SCORES, Unit, varying

if TYPE_CHECKING:
    from dmome_jax.results.record import RunRecord


class Amount(NamedTuple):
    """How one score is shown.

    Attributes:
        unit: such as "min" or "kWh"; empty for a count, or if the shop does not say.
        factor: what turns a stored value into that unit.
        parts: the scores that are terms of this one.
        part_of: the score of which this one is a term.
    """

    name: str
    label: str
    meaning: str
    unit: str
    factor: float
    is_count: bool
    parts: tuple[str, ...]
    part_of: str | None
    is_mean: bool = False

    @property
    def heading(self) -> str:
        """The title of an axis or a column, such as "flow time (min)"."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def part_label(self) -> str:
        """The label beside that of the whole: "idle" for "idle energy"."""
        return self.label.removesuffix(f" {self.part_of}")

    def number(self, value: float, thousands: str = ",") -> str:
        """Return a stored value in `unit`: exact, or to hundredths if converted or a mean."""
        if self.factor != 1 or self.is_mean:
            value *= self.factor
            # Halves go up, as they do in the page's scripts.
            digits = Decimal(repr(float(value)))
            step = Decimal(10) ** min(digits.adjusted() - 2, -2)
            value = float(digits.quantize(step, ROUND_HALF_UP, Context(prec=400)))
        return f"{value:{thousands}.15g}"

    def text(self, value: float, thousands: str = ",") -> str:
        """Return `number` followed by the unit."""
        return f"{self.number(value, thousands)} {self.unit}".rstrip()


def amounts_of(result: "RunRecord") -> dict[str, Amount]:
    """Return the scores worth showing of a run: objectives first, and none that is always 0."""
    amounts = amounts_for(result.instance, (*result.objectives, *result.archive.scores))
    for name, words in result.info.get("own_scores", {}).items():
        amount = amounts[name]
        amounts[name] = amount._replace(
            unit=words["unit"], meaning=words["meaning"] or amount.meaning
        )
    return amounts


def amounts_for(instance: Instance, names: tuple[str, ...]) -> dict[str, Amount]:
    """Return those of these scores that can differ between a shop's schedules, in order."""
    shown = varying(instance, dict.fromkeys(names))
    amounts = {}
    for name in shown:
        row = SCORES[name]
        parts = tuple(part for part in shown if SCORES[part].part_of == name)
        unit, factor = _unit_and_factor(instance, row.unit)
        is_count = row.unit is Unit.COUNT
        amounts[name] = Amount(
            name,
            row.label,
            row.meaning,
            unit,
            factor,
            is_count,
            parts,
            row.part_of,
            row.unit is Unit.MEAN_TIME,
        )
    return amounts


def headline(amounts: dict[str, Amount], objectives: tuple[str, ...]) -> list[Amount]:
    """Return the amounts that get a line of their own: objectives, and those that are no part."""
    return [amount for name, amount in amounts.items() if name in objectives or not amount.part_of]


def _unit_and_factor(instance: Instance, unit: Unit) -> tuple[str, float]:
    if unit is Unit.ENERGY and instance.kwh_per_energy:
        return "kWh", instance.kwh_per_energy
    if unit in (Unit.TIME, Unit.WEIGHTED_TIME, Unit.MEAN_TIME) and instance.time_unit:
        is_weighted = unit is Unit.WEIGHTED_TIME and set(instance.weight) != {1}
        return f"weighted {instance.time_unit}" if is_weighted else instance.time_unit, 1
    return "", 1


def moment_text(instance: Instance, time: float) -> str:
    """Return a time as a date and clock time where the shop has a clock, and else as a number."""
    return instance.clock.text(time) if instance.clock else f"{time:.15g}"


def duration_text(instance: Instance, time: float) -> str:
    """Return a length of time, such as "1 d 3 h 20 min", or a bare number if it has no unit."""
    if not instance.time_unit:
        return f"{time:.15g}"
    left, parts = round(time * SECONDS_PER_UNIT[instance.time_unit]), []
    for unit, seconds in ("d", 86_400), *reversed(SECONDS_PER_UNIT.items()):
        count, left = divmod(left, seconds)
        parts += [f"{count} {unit}"] if count else []
    return " ".join(parts) or f"{time:.15g} {instance.time_unit}"
