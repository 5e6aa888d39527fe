"""RMR budgets, agreements and actual costs"""

from datetime import date
from decimal import Decimal
from typing import Any

from agreements.services import signing
from core.acts import Act
from core.files import receive
from market.models.notices import Notice
from market.services.notices import issue_notice, topic_of
from mustrun.demo.cast import Demo
from mustrun.demo.chapters import nsos, rmr_unit
from mustrun.demo.jobs import render_pdfs
from protocols.calendar import DAY, add_months, month_end
from rmr.models.actual_costs import CostFiling
from rmr.models.agreements import RmrAgreement
from rmr.models.budgets import LEVELS, STARTS, Budget
from rmr.models.nsos import NsoUnit
from rmr.services import actual_costs, budget_updates, budgets, cost_calendar
from rmr.services.budget_agreements import draft_from_budget
from rmr.services.review_expenses import record_review_expense

ORDER = 40
OFFICER = "Demo officer, Vice President"
PUMP = "Boiler feed pump rebuild"
UNIT_DATA = {
    "resource_category": "Gas steam, reheat boiler",
    "notice_address": "Plant office\n100 Example Road\nHouston, Texas",
    "io_a": Decimal(280),
    "io_b": Decimal("8.4"),
    "io_c": Decimal("0.0015"),
    "fuel_adder_basis": "Twelve months of delivered prices less the index, with transport and imbalance fees.",
    "fuel_contracts": "Gas from one pipeline, without storage or take-or-pay.",
    "starts": [
        {"start_type": name, "om_per_start": 9000 - 2000 * n, "generation_mwh": 120 - 30 * n}
        | {"fuel_mmbtu": 2100 - 500 * n, "gas_pct": 100}
        for n, name in enumerate(STARTS)
    ],
    "running": [{"level": name, "om_per_mwh": Decimal("3.1"), "gas_pct": 100} for name in LEVELS],
}


def _row(item: str, category: str, amount: int, month: date, through: date | None = None, **more: Any) -> Any:
    return {"item": item, "category": category, "amount": Decimal(amount), "month": month, "through": through} | more


def _lines(first: date, mw: int, pump: int = 1500) -> list[Any]:
    """Amounts are for each MW of the unit."""
    last, outage = add_months(first, 11), add_months(first, 1)
    capital: dict[str, Any] = {
        "treatment": "capital",
        "life_years": Decimal(15),
        "salvage_value": Decimal(600 * mw),
        "macrs_class": 15,
    }
    retube: dict[str, Any] = {"benefits": "Ends the tube leaks.", "availability_impact": "6 points lower without it."}
    patch: dict[str, Any] = {"benefits": "Lasts the term.", "availability_impact": "4 points lower without it."}
    return [
        _row("Plant labor", "base", 1900 * mw, first, last),
        _row("Materials and services", "base", 900 * mw, first, last, affiliate=True),
        _row("Corporate overhead", "base", 250 * mw, first, last),
        _row("Retube", "outage_maintenance", 9000 * mw, outage, choice="Superheater", recommended=True, **retube),
        _row("Patch and inspect", "outage_maintenance", 4200 * mw, outage, choice="Superheater", **patch),
        _row(PUMP, "non_outage_maintenance", pump * mw, add_months(first, 2)),
        _row("Burner controls", "compliance", 5000 * mw, first, install_days=21, **capital),
        _row("NOx allowances", "emissions", 60 * mw, first, last),
        _row("Pipeline reservation", "firm_fuel", 200 * mw, first, last),
        _row("Natural gas", "primary_fuel", 700 * mw, first, last),
    ]


def _first_round(demo: Demo, unit: NsoUnit, first: date, day: date) -> Budget:
    owner, staff, mw = demo.act("owner", day), demo.act("staff", day + 12 * DAY), int(unit.max_mw or 0)
    nsos.open_negotiations(demo, unit, day)
    period: dict[str, Any] = {"start_date": first, "stop_date": add_months(first, 12) - DAY}
    budget = budgets.start_budget(
        owner, nso_unit=unit, target_availability_pct=Decimal(92), lines=_lines(first, mw), **period
    )
    budgets.set_unit_data(budget, owner, **UNIT_DATA)
    budgets.send_version(
        budget, owner, attested_by=OFFICER, no_maintenance_alternatives=True, no_fuel_alternatives=True
    )
    decisions = [
        {
            "item": "Corporate overhead",
            "decision": "rejected",
            "comment": "It is incurred whether or not the unit runs.",
        },
        {"item": PUMP, "decision": "questioned", "comment": "Please give a quotation. Is the whole pump needed?"},
    ]
    picks = [{"choice": "Superheater", "option": "Patch and inspect"}]
    budgets.review_lines(budget, staff, lines=decisions, picks=picks, accept_rest=True)
    budgets.return_budget(budget, staff, message="A patch is enough for a term of one year.")
    return budget


def _second_round(demo: Demo, budget: Budget, day: date) -> None:
    owner, version = demo.act("owner", day), budget.latest
    lines = _lines(version.start_date, int(budget.resource.capacity_mw or 0), pump=950)
    budgets.edit_lines(budget, owner, lines=[row for row in lines if row["item"] != "Corporate overhead"])
    rows = [row | {"month": date.fromisoformat(row["month"])} for row in version.capacity]
    rows[1]["target_availability_pct"] = 70
    budgets.set_capacity(budget, owner, capacity=rows)
    answers = [{"item": PUMP, "answer": "Only the rotor needs work. The line now follows the quotation."}]
    budgets.send_version(budget, owner, answers=answers, attested_by=OFFICER, message="The outage lowers the target.")


def _negotiations(demo: Demo) -> None:
    cypress = _first_round(demo, NsoUnit.objects.get(resource__code="CYPRESS_3"), demo.month(3), demo.ago(62))
    _second_round(demo, cypress, demo.ago(6))
    heron, first = NsoUnit.objects.get(resource__code="HERON_2"), demo.month(7)
    draft: dict[str, Any] = {
        "start_date": first,
        "stop_date": add_months(first, 12) - DAY,
        "lines": _lines(first, 240)[:2],
    }
    budgets.start_budget(demo.act("owner", demo.ago(3)), nso_unit=heron, target_availability_pct=Decimal(90), **draft)

    willow = _out_for_signature(demo, "WILLOW_2", "Willow Bank 2", 250, demo.ago(2))
    review: dict[str, Any] = {
        "firm": "Demo engineering firm",
        "description": "Review of the budget",
        "amount": Decimal(38_500),
    }
    staff, month = demo.act("staff", demo.ago(1)), add_months(demo.ago(80), 0)
    record_review_expense(staff, budget=willow.budgets.get(), month=month, owner_agreed=True, **review)
    _sign(demo, _out_for_signature(demo, "CATALPA_1", "Catalpa Hill 1", 230, demo.ago(24)), demo.ago(22))


def _out_for_signature(demo: Demo, code: str, name: str, mw: int, day: date) -> RmrAgreement:
    """From the NSO on."""
    unit = nsos.found_needed(demo, code, name, mw, day - 133 * DAY, day - 106 * DAY, demo.month(2))
    budget = _first_round(demo, unit, demo.month(2), day - 98 * DAY)
    _second_round(demo, budget, day - 68 * DAY)
    staff = demo.act("staff", day - 53 * DAY)
    budgets.review_lines(budget, staff, accept_rest=True)
    budgets.approve_budget(budget, staff)
    nsos.board_decides(demo, unit, "rmr", day - 6 * DAY)
    staff, address = demo.act("staff", day), "ERCOT Legal Department, Austin, Texas"
    agreement = draft_from_budget(budget, staff, standby_rule="monthly", ercot_address=address)
    signing.send_for_signature(agreement, staff)
    return agreement


def _sign(demo: Demo, agreement: RmrAgreement, day: date) -> None:
    render_pdfs(agreement)
    signing.sign_agreement(agreement, demo.act("owner", day), name="Demo officer", title="Vice President")
    admin = demo.act("admin", day + DAY)
    signing.sign_for_ercot(agreement, admin, name="Demo admin", title="Officer")
    issue_notice(Notice.objects.get(topic=topic_of(agreement)), admin)
    signing.post_agreement(agreement, demo.act("staff", day + 2 * DAY))


def _file(demo: Demo, agreement: RmrAgreement, offset: int, day: date, submit: bool = True) -> CostFiling:
    swing = (offset * 37 % 11 - 5) * 14_250
    amounts = {
        ("Plant labor", "base"): 1_020_000 + swing,
        ("Materials and services", "base"): 505_400 - swing // 2,
        ("Tube repairs", "non_outage_maintenance"): 96_000 + 310_000 * (offset == -5),
        ("Pipeline reservation", "firm_fuel"): 76_000,
        ("Natural gas", "primary_fuel"): 292_000 + swing // 3,
    }
    lines = [
        {"item": item, "category": category, "amount": Decimal(amount), "reference": f"Ledger, page {page}"}
        for page, ((item, category), amount) in enumerate(amounts.items(), 1)
    ]
    evidence = receive("ledger.txt", b"In a real filing, this is the month's ledger with its invoices.\n")
    act = demo.act("owner", day)
    filing = actual_costs.file_costs(act, agreement=agreement, month=demo.month(offset), lines=lines, evidence=evidence)
    if submit:
        actual_costs.submit_filing(filing, act)
    return filing


def _actual_costs(demo: Demo, agreement: RmrAgreement) -> None:
    for offset in range(-7, -2):
        ended = month_end(demo.month(offset))
        cost_calendar.keep_cost_deadlines(agreement, Act(None, demo.act("staff", ended + DAY).at))
        filing = _file(demo, agreement, offset, ended + 12 * DAY)
        repairs = filing.lines.get(item="Tube repairs")
        cut = {"line": repairs.pk, "verified_amount": repairs.amount - 18_200, "finding": "One invoice is for unit 4."}
        actual_costs.verify_filing(filing, demo.act("staff", ended + 20 * DAY), lines=[cut] * (offset == -5))

    month, ended = demo.month(-2), demo.month(-1) - DAY
    cost_calendar.keep_cost_deadlines(agreement, Act(None, demo.act("staff", ended + DAY).at))
    request = cost_calendar.request_deviation(
        demo.act("qse-birch", ended + 9 * DAY),
        agreement=agreement,
        month=month,
        run="final",
        cause="The pipeline's invoice is late.",
        expected_on=ended + 25 * DAY,
    )
    cost_calendar.grant_deviation(request, demo.act("staff", ended + 10 * DAY))
    issue_notice(Notice.objects.get(topic=topic_of(request)), demo.act("admin", ended + 11 * DAY))
    _file(demo, agreement, -2, ended + 24 * DAY)
    cost_calendar.keep_cost_deadlines(agreement, Act(None, demo.act("staff", demo.month(0)).at))
    long_due = demo.today.day > 20
    _file(demo, agreement, -1, demo.month(0) + 13 * DAY if long_due else demo.today, submit=long_due)


def _update(demo: Demo, agreement: RmrAgreement, day: date, labor: int) -> Budget:
    owner = demo.act("owner", day)
    budget_updates.keep_update_deadline(agreement, owner)
    update = budget_updates.start_update(agreement, owner)
    period = (update.start_date, add_months(update.stop_date, 0))
    lines = [
        _row("Plant labor", "base", labor, *period),
        _row("Materials and services", "base", 600_000, *period),
        _row("Pipeline reservation", "firm_fuel", 76_000, *period),
        _row("Natural gas", "primary_fuel", 300_000, *period),
    ]
    budgets.edit_lines(update, owner, lines=lines)
    budgets.send_version(update, owner)
    return update


def build(demo: Demo) -> None:
    _negotiations(demo)
    bayou = RmrAgreement.objects.get(unit__resource__code=rmr_unit.UNIT)
    _actual_costs(demo, bayou)
    day = demo.month(-5) + 10 * DAY
    update = _update(demo, bayou, day, 1_100_000)
    budgets.review_lines(update, demo.act("staff", day + 5 * DAY), accept_rest=True)
    budgets.approve_budget(update, demo.act("staff", day + 5 * DAY))
    day = demo.month(-1) - 2 * DAY
    update, staff = _update(demo, bayou, day, 1_380_000), demo.act("staff", day + 20 * DAY)
    question = {"item": "Plant labor", "decision": "questioned", "comment": "It is a quarter higher. What has changed?"}
    budgets.review_lines(update, staff, lines=[question], accept_rest=True)
    budgets.return_budget(update, staff)
    budget_updates.keep_update_deadline(bayou, demo.act("staff"))
