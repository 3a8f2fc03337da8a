"""A shop to a file, in the format that its suffix names, with a list of what that loses."""

from pathlib import Path

from dmome_jax.errors import InputError, unknown
from dmome_jax.formats.shops import fjsplib, shop_json
from dmome_jax.formats.shops.matrices import holds_setups, operation_families
from dmome_jax.formats.shops.sheets.cells import family_in
from dmome_jax.formats.shops.sheets.machine_list import implied_machines
from dmome_jax.formats.shops.sheets.operations import ROLES
from dmome_jax.formats.shops.written_sheets import (
    Layout,
    operation_rows,
    order_columns,
    sheets_of,
)
from dmome_jax.formats.tabular import delimited, workbook
from dmome_jax.formats.tabular.headers import heading_of
from dmome_jax.formats.tabular.names import distinct
from dmome_jax.formats.text.files import FilePath
from dmome_jax.formats.text.safe import write_bytes
from dmome_jax.shop.instance import DEFAULT_VEHICLES, Instance
from dmome_jax.shop.validation import is_given

_FJSPLIB = (".fjs", ".txt", ".dat")


def write(instance: Instance, path: FilePath, *, layout: Layout = "long") -> list[str]:
    """Write .json, .xlsx, .csv or FJSPLIB text (.fjs, .txt, .dat), atomically.

    Args:
        layout: for tables, a row for each option ("long") or a column for each machine ("wide").

    Returns:
        What the format cannot hold. JSON and xlsx hold everything.
    """
    if layout not in ("long", "wide"):
        raise unknown("layout", layout, ("long", "wide"))
    suffix, lost = Path(path).suffix.lower(), {}
    if suffix in (".xlsx", ".csv"):
        _refuse_lookalikes(instance, path)
    if suffix == ".json":
        content = shop_json.dumps(instance).encode()
    elif suffix == ".xlsx":
        content = workbook.dumps(sheets_of(instance, layout))
    elif suffix == ".csv":
        doubt = _why_not_wide(instance) if layout == "wide" else None
        written: Layout = "long" if doubt else layout
        orders = order_columns(instance, has_units=written == "long", has_dates=False)
        content = delimited.dumps(operation_rows(instance, written, orders))
        lost = _lost_in_csv(instance, written)
        lost[f"the wide layout, where {doubt}"] = bool(doubt)
    elif suffix in _FJSPLIB:
        content, lost = fjsplib.dumps(instance).encode(), _lost_in_fjsplib(instance)
    else:
        known = ", ".join((".json", ".xlsx", ".csv", *_FJSPLIB))
        raise InputError(f"{path}: cannot tell the format to write; end the name in one of {known}")
    lost["the running plan"] = bool(instance.situation) and suffix != ".json"
    write_bytes(path, content)
    return [what for what, is_lost in lost.items() if is_lost]


def _lost_in_csv(shop: Instance, layout: Layout) -> dict[str, bool]:
    return {
        "travel times": shop.travel is not None,
        "the fleet size": shop.vehicles > 0,
        **_only_in_workbooks(shop),
        "the machines' order, or unused machines": layout == "long" and _reorders(shop),
        "vehicle names": shop.has_vehicle_names,
        "changeovers": bool(shop.changeovers),
        "the time unit": layout == "wide" and shop.time_unit is not None,
    }


def _lost_in_fjsplib(shop: Instance) -> dict[str, bool]:
    has_setups = holds_setups(shop)
    names = shop.job_names, shop.machine_names, shop.vehicle_names, shop.operation_names
    own_families = has_setups and list(map(list, shop.families)) == operation_families(shop.jobs)
    return {
        "travel times with no vehicles": shop.travel is not None and not shop.vehicles,
        "the fleet size": shop.vehicles not in (0, DEFAULT_VEHICLES),
        **_only_in_workbooks(shop),
        "names": any(map(is_given, names)),
        "descriptions": shop.has_descriptions,
        "release dates": shop.has_releases,
        "due dates": shop.has_due_dates,
        "weights": is_given(shop.weight),
        "family names": is_given(shop.families) and not own_families,
        "changeovers": shop.has_changeovers and not has_setups,
        "the time unit": shop.time_unit is not None,
    }


def _only_in_workbooks(shop: Instance) -> dict[str, bool]:
    return {
        "powers": shop.has_energy or any(shop.changeover_power) or shop.power_unit is not None,
        "handling time": bool(shop.handling),
        "the return to the depot": shop.return_to_depot,
        "the start date": shop.start is not None,
        "shifts": bool(shop.shifts),
        "closed times": is_given(shop.closed),
        "which machines may pause": is_given(shop.pause),
        "the machines' present families": is_given(shop.initial_families),
    }


def _why_not_wide(shop: Instance) -> str | None:
    """How a wide table would be misread with no sheet of machines beside it, if it would."""
    for heading in map(heading_of, shop.machine_names):
        if heading.plainly or any(map(heading.match, ROLES)):
            return f"{heading.text!r} would not be taken for a machine's name"
    operations = [options for job in shop.jobs for options in job]
    is_full = all(len(options) == shop.machines for options in operations)
    has_zeros = any(not time for options in operations for _, time in options)
    return "its times of 0 would mean 'not eligible'" if is_full and has_zeros else None


def _refuse_lookalikes(instance: Instance, path: FilePath) -> None:
    for kind, names in ("job", instance.job_names), ("machine", instance.machine_names):
        if twins := set(names) - set(distinct(names, kind)):
            raise InputError(
                f"{path}: a table could not tell {kind} {min(twins)!r} from another that differs "
                "only in case or prefix; rename it"
            )
    for name in {name for job in instance.families for name in job if name}:
        if not family_in(name):
            raise InputError(f"{path}: a table would read the family {name!r} as none; rename it")


def _reorders(instance: Instance) -> bool:
    used = dict.fromkeys(machine for job in instance.jobs for op in job for machine, _ in op)
    named = [instance.machine_names[machine - 1] for machine in used]
    return implied_machines(named) != list(instance.machine_names)
