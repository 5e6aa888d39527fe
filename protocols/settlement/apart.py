"""Settles and explains the amounts that are reported apart: RUCDCAMT (5.7.3) and imbalance (6.7.5)."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from protocols.ancillary.formulas import APPLIES, SECTION
from protocols.ancillary.imbalance import Imbalance
from protocols.calendar import Hour, hours_of
from protocols.columns import AMOUNT
from protocols.exact import cents
from protocols.formula import Quantity
from protocols.refusals import Refused
from protocols.ruc.decommitments import TABLE, Decommitments
from protocols.settlement.apart_rules import RULES, breaches
from protocols.settlement.apart_tables import QSE_TABLES
from protocols.settlement.case import Case
from protocols.settlement.inputs import Inputs
from protocols.settlement.validation import validate
from protocols.traces import to_the_cent, total

col = pl.col
APART = pl.Schema(
    {"date": pl.Date(), "hour_ending": pl.Int32(), "repeated": pl.Boolean(), "interval": pl.Int32()}
    | dict.fromkeys(("charge", "qse", "resource"), pl.String())
    | {"amount": AMOUNT}
)
LARGEST = 10**12


def _check(inputs: Inputs) -> None:
    for table, rules in RULES.items():
        inputs.problems |= dict.fromkeys(breaches(table, inputs.table(table).lazy(), rules))
    payees = dict(inputs.table("mras")["mra", "qse"].rows() + inputs.table("rmr_units")["unit", "qse"].rows())
    for table in (TABLE, "as_resources"):
        settled = inputs.table(table).filter(col("date").is_between(inputs.case.first_day, inputs.case.last_day))
        by_day: dict[tuple[str, Any], str] = {}
        for row in settled.unique(["resource", "date", "qse"], keep="first", maintain_order=True).to_dicts():
            name = row["resource"]
            if (qse := payees.get(name) or by_day.setdefault((name, row["date"]), row["qse"])) != row["qse"]:
                inputs.refuse(f"{name} belongs to {qse}, not {row['qse']}.", table, row, "qse")


def _lines(inputs: Inputs) -> Iterator[tuple[Hour, int | None, str, str | None, Quantity]]:
    first, last = inputs.case.first_day, inputs.case.last_day
    for name in sorted(set(inputs.table(TABLE)["resource"])):
        decommitments = Decommitments(inputs, name)
        for hour, row in decommitments.rows.items():
            if first <= hour.date <= last and (amount := decommitments.amount(hour)):
                yield hour, None, row["qse"], name, amount
    imbalance = Imbalance(inputs)
    for qse, hour, interval in imbalance.keys:
        for amount in imbalance.amounts(qse, hour, interval).values():
            yield hour, interval, qse, None, amount
    given = {day for table in ("as_resources", "as_responsibilities") for day in inputs.table(table)["date"].unique()}
    if late := sorted(day for day in given if first <= day <= last and not APPLIES.on(day)):
        inputs.warn(f"Imbalance is not settled for {late[0]} or later: {SECTION} had ended.")


def settle_apart(inputs: Inputs) -> pl.DataFrame | None:
    """The amounts other than zero, each rounded to the cent. None if the case has no rows that could give any."""
    if not any(len(inputs.case.tables.get(table.name, ())) for table in QSE_TABLES):
        return None
    _check(inputs)
    rows = []
    for hour, interval, qse, resource, amount in () if inputs.problems else _lines(inputs):
        if abs(value := cents(amount.value)) >= LARGEST:
            message = f"{amount.name} of {resource or qse} comes to a trillion dollars or more. Check its inputs."
            inputs.refuse(message, TABLE if resource else "as_resources")
        elif value:
            rows.append((*hour, interval, amount.name, qse, resource, value))
    return pl.DataFrame(rows, schema=APART, orient="row").sort(APART.names()[:-1])


def _one(candidates: set[str], chosen: str | None, kind: str, what: str) -> str:
    if found := sorted(candidates if chosen is None else candidates & {chosen}):
        if len(found) == 1:
            return found[0]
        raise Refused(f"Name the {kind} of the {what}. Choose from {', '.join(found)}.")
    raise Refused(f"There is no {what}{f' for {chosen}' if chosen else ''}.")


def trace_apart(
    case: Case, charge: str, hour: Hour | int | None, interval: int | None, resource: str | None, qse: str | None
) -> Quantity:
    """`case` covers the amount's day only. Without `interval`, an imbalance amount is the hour's sum."""
    day, inputs = case.first_day, Inputs(case)
    if hour is None:
        raise Refused(f"Name the hour ending of the {charge}.")
    when = hour if isinstance(hour, Hour) else Hour(day, hour)
    if when not in hours_of(day):
        raise Refused(f"There is no hour {when}.")
    validate(inputs)
    _check(inputs)
    inputs.finish()
    what = f"{charge} in {when}"
    if charge == "RUCDCAMT":
        if interval:
            raise Refused("RUCDCAMT is not settled by interval.")
        rows = inputs.table(TABLE).filter(**when._asdict(), **({"qse": qse} if qse else {}))
        name = _one(set(rows["resource"]), resource, "resource", what)
        amount = Decommitments(inputs, name).amount(when)
        assert amount
        found = to_the_cent(amount).at(f"{name}, {when}")
    else:
        if not APPLIES.on(day):
            raise Refused(f"There is no {charge} on {day}: {SECTION} had ended.")
        imbalance = Imbalance(inputs)
        keys = [key for key in imbalance.keys if key[1] == when and interval in (None, key[2])]
        qse = _one({key[0] for key in keys}, qse, "QSE", what)
        parts = [
            to_the_cent(imbalance.amounts(*key)[charge]).at(f"{qse}, {when} interval {key[2]}")
            for key in keys
            if key[0] == qse
        ]
        value = sum(part.value for part in parts)
        found = parts[0] if interval else total(charge, SECTION, value, lambda: parts, f"{qse}, {when}")
    inputs.finish()
    return found
