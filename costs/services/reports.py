"""The April reports: the category Other (4.4.9.3.3(2)), PPAs (5.6.1(8)(g)) and RUC cancellations (5.7.3(5))."""

from datetime import date, timedelta
from typing import Any

import polars as pl

from core.acts import Act, writing
from core.audit import save
from core.deadlines import DeadlineRule
from core.jobs import periodic
from core.workflow import transition
from costs.models.filings import VerifiableCost
from costs.models.profiles import CostProfile
from costs.models.reports import MakeWholeReport
from costs.services.uploads import requiring
from market.data import uploaded
from market.kinds import DataKind
from protocols.costs.tables import MAKE_WHOLE_PAYMENTS
from protocols.exact import cents
from protocols.refusals import Problem, Refused
from protocols.settlement.apart_rules import Rule

col = pl.col
OTHER, PPAS, CANCELLED = "4.4.9.3.3(2)", "5.6.1(8)", "5.7.3(5)"
APRIL = DeadlineRule("make-whole-report", f"{OTHER}, {PPAS}, {CANCELLED}", "Present the make-whole report", 29)


def shares_of(year: int) -> list[dict[str, Any]]:
    """The reports that the year's payments call for. Amounts are text."""
    last = date(year, 12, 31)
    paid = uploaded(MAKE_WHOLE_PAYMENTS, date(year, 1, 1), last).frame().fill_null(0)
    others = [each.resource.code for each in CostProfile.objects.all() if each.on(last).category == "other"]
    filed = VerifiableCost.objects.filter(status="approved", approved_on__lte=last).order_by("approved_on", "pk")
    ppas = [code for code, ppa in dict(filed.values_list("resource__code", "ppa")).items() if ppa]
    both, ruc = col("dam_amount") + col("ruc_amount"), col("ruc_amount")
    reports = (
        (
            "DAM and RUC make-whole, to the category Other",
            OTHER,
            both.filter(col("resource").is_in(others)),
            both,
            others,
        ),
        ("RUC make-whole, to Resources with a PPA", PPAS, ruc.filter(col("resource").is_in(ppas)), ruc, ppas),
        (
            "RUC decommitments, for cancellations",
            CANCELLED,
            col("cancellation_amount"),
            col("decommitment_amount"),
            None,
        ),
    )
    found = []
    for title, section, some, every, resources in reports:
        part, whole = paid.select(part=some.sum(), whole=every.sum()).row(0)
        if whole and (part or resources is None):
            count = None if resources is None else len(resources)
            found.append(
                {
                    "title": title,
                    "section": section,
                    "part": str(cents(part)),
                    "whole": str(cents(whole)),
                    "resources": count,
                }
            )
    return found


@transition(MakeWholeReport, "recount")
def _recount(report: MakeWholeReport, act: Act, shares: list[dict[str, Any]]) -> None:
    report.shares = shares


@periodic(timedelta(hours=24))
def prepare_report(act: Act) -> None:
    """Last year's report follows the data until it is presented. A year without such payments needs none."""
    year, act = act.today.year - 1, act.by_system
    shares = shares_of(year)
    with writing():
        report = MakeWholeReport.objects.filter(year=str(year)).first()
        if report and report.status == "due" and report.shares != shares:
            _recount(report, act, shares)
        elif shares and not report:
            report = save(MakeWholeReport(year=str(year), shares=shares), act, "Prepared")
            APRIL.start(report, act, date(year + 1, 4, 1))


_TOO_MUCH = col("cancellation_amount").abs() > col("decommitment_amount").fill_null(0).abs()
_PART = Rule("cancellation_amount", _TOO_MUCH, "is a part of decommitment_amount, and must not exceed it")
_SIZES = [
    Rule(each.name, col(each.name).abs() >= 10**12, "must be below a trillion dollars")
    for each in MAKE_WHOLE_PAYMENTS.columns
    if each.kind == "number"
]
DataKind(MAKE_WHOLE_PAYMENTS, on_loaded=[requiring([_PART, *_SIZES]), lambda upload, act: prepare_report(act)])


@transition(MakeWholeReport, "present")
def present_report(report: MakeWholeReport, act: Act, *, presented_on: date) -> None:
    if presented_on > act.today:
        raise Refused(Problem("Record this once it has happened.", "presented_on"))
    report.presented_on = presented_on
    APRIL.meet(report, act)
