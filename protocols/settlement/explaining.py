"""Finds the quantity behind one line of a settlement, computing only what that line needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from protocols.calendar import Hour, hours_of
from protocols.charges import CHARGES, DAILY_CHARGES, LOAD_CHARGES, MRA_CHARGES, RMR_CHARGES
from protocols.formula import Quantity, given
from protocols.refusals import Refused
from protocols.settlement import total_formulas
from protocols.settlement.allocation import Market
from protocols.settlement.case import Case
from protocols.settlement.inputs import Inputs
from protocols.settlement.load_formulas import ROUNDING
from protocols.settlement.runs import Run
from protocols.traces import to_the_cent, total

MOST_CHOICES_NAMED = 30
RESOURCE_CHARGES = MRA_CHARGES + RMR_CHARGES


def trace_amount(
    case: Case,
    charge: str,
    hour: Hour | int | None,
    resource: str | None,
    qse: str | None,
    amounts: pl.DataFrame | None,
) -> Quantity:
    """`case` covers the amount's day only."""
    base, day = charge.removesuffix("TOT").removesuffix("QSE") if charge.endswith("TOT") else charge, case.first_day
    if base not in (CHARGES if base == charge else RESOURCE_CHARGES):
        raise Refused(f"{charge} is not a charge. Choose from {', '.join(CHARGES)}, or a resource's QSETOT or TOT.")
    if base in DAILY_CHARGES:
        hour = 1
    if hour is None:
        raise Refused(f"{charge} is hourly. Name the hour ending.")
    when = hour if isinstance(hour, Hour) else Hour(day, hour)
    if when not in hours_of(day):
        raise Refused(f"{day} has no hour ending {when.hour_ending}{' that is repeated' if when.repeated else ''}.")
    own = charge in RESOURCE_CHARGES
    run = Run(case, only=[resource] if own and resource else None)
    run.inputs.finish()
    lines = _Lines(run, when, None if own else amounts)
    if own:
        found = lines.amount(charge, resource, qse)
    elif charge in LOAD_CHARGES:
        found = lines.load_charge(charge, qse)
    elif charge.endswith("QSETOT"):
        found = lines.qse_total(base, _one(qse, sorted(set(lines.payees(base).values())), "QSE", charge))
    elif run.inputs.table("others").is_empty():
        found = lines.market_total(base)
    else:
        raise Refused(f"A slice has no {charge}: it holds other QSEs' amounts only as a net. Ask for {base}QSETOT.")
    run.inputs.finish()
    return found


def trace_rounding(case: Case, amounts: pl.DataFrame) -> Quantity:
    if not Inputs(case).table("others").is_empty():
        raise Refused("A slice has no ROUNDING line.")
    lines = amounts.filter(pl.col("date") == case.first_day, pl.col("charge") != "ROUNDING")
    totals = lines.group_by("charge").agg(pl.col("amount").sum(), pl.len()).sort("charge")
    parts = [given("DAY_TOTAL", value, f"Lines: {count:,}", name) for name, value, count in totals.iter_rows()]
    return ROUNDING(DAY_TOTAL=parts).at(str(case.first_day))


def _one(chosen: str | None, candidates: list[str], kind: str, charge: str) -> str:
    if chosen in candidates or (chosen is None and len(candidates) == 1):
        return chosen or candidates[0]
    if not candidates and not chosen:
        raise Refused(f"There is no {charge} in this case.")
    wrong = f"There is no {charge} for {chosen} in this case." if chosen else f"Name the {kind} of the {charge}."
    listed = 0 < len(candidates) <= MOST_CHOICES_NAMED
    raise Refused(f"{wrong} Choose from {', '.join(candidates)}." if listed else wrong)


@dataclass(frozen=True)
class _Lines:
    """The lines of one hour. Resources' amounts come from `stored` if there is one, and are computed otherwise."""

    run: Run
    hour: Hour
    stored: pl.DataFrame | None

    def payees(self, charge: str) -> dict[str, str]:
        """The QSE of each resource that can have this charge."""
        table, key = ("mras", "mra") if charge in MRA_CHARGES else ("rmr_units", "unit")
        return {
            name: qse for name, qse in sorted(self.run.inputs.table(table)[key, "qse"].rows()) if name in self.run.names
        }

    def _when(self, charge: str) -> str:
        return str(self.hour.date if charge in DAILY_CHARGES else self.hour)

    def _line(self, charge: str, name: str) -> Quantity | None:
        where, hour = f"{name}, {self._when(charge)}", self.hour
        if self.stored is not None:
            key = {"date": hour.date} if charge in DAILY_CHARGES else hour._asdict()
            found = self.stored.filter(**key, charge=charge, resource=name)["amount"]
            return given(charge, found.item(), "As settled", where) if len(found) else None
        resource = self.run.resource(name)
        amount = resource.amount(charge, hour) if hour in resource.hours else None
        return to_the_cent(amount).at(where) if amount else None

    def amount(self, charge: str, resource: str | None, qse: str | None) -> Quantity:
        candidates = [name for name, payee in self.payees(charge).items() if qse in (None, payee)]
        name = _one(resource, candidates, "resource", charge)
        if self.hour not in self.run.resource(name).hours:
            raise Refused(f"{name} has no {charge} for {self._when(charge)}: it is not under contract then.")
        reason = "No event, generation or misconduct gives rise to this amount"
        return self._line(charge, name) or given(charge, 0, reason, f"{name}, {self._when(charge)}")

    def qse_total(self, charge: str, qse: str) -> Quantity:
        amounts = [self._line(charge, name) for name, payee in self.payees(charge).items() if payee == qse]
        summed = getattr(total_formulas, f"{charge}QSETOT")(**{charge: [amount for amount in amounts if amount]})
        return summed.at(f"{qse}, {self._when(charge)}")

    def market_total(self, charge: str) -> Quantity:
        totals = [self.qse_total(charge, qse) for qse in sorted(set(self.payees(charge).values()))]
        summed = getattr(total_formulas, f"{charge}TOT")(**{f"{charge}QSETOT": [each for each in totals if each.value]})
        return summed.at(self._when(charge))

    def _own_sums(self, charges: Sequence[str]) -> dict[str, Quantity]:
        """What a slice's own resources have of each charge. It is no market total, so it keeps the charge's name."""
        found = {}
        for charge in charges:
            if lines := [line for name in self.payees(charge) if (line := self._line(charge, name)) and line.value]:
                value, section = sum(line.value for line in lines), CHARGES[charge].section
                summed = total(charge, section, value, lines.copy, self._when(charge))
                found[charge] = lines[0] if len(lines) == 1 else summed
        return found

    def load_charge(self, charge: str, qse: str | None) -> Quantity:
        market, hour, recovered = Market(self.run.inputs), self.hour, LOAD_CHARGES[charge]
        qse = _one(qse, sorted(set(market.load["qse"])), "QSE", charge)
        totals = self._own_sums(recovered) if market.is_slice else {each: self.market_total(each) for each in recovered}
        if not market.total_load(hour).value and market.charge(charge, hour, totals, 1).value:
            market.refuse_unloaded(hour, hour)
        return to_the_cent(market.charge(charge, hour, totals, market.share(qse, hour))).at(f"{qse}, {hour}")
