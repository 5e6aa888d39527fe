"""The owner or its QSE files a month's costs, and staff verify them line by line."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from agreements.models.agreements import Agreement
from agreements.services.hooks import followed_by, tell_parties
from core.access import QSE, RESOURCE_ENTITY
from core.acts import Act, Forbidden
from core.audit import delete, save, save_changes
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.models.base import about
from core.models.files import Document
from core.workflow import assign, creates, transition
from protocols.calendar import month_end
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.rmr.costs import FUEL
from rmr.models.actual_costs import CostFiling, CostLine
from rmr.services.cost_calendar import CostCalendar, keep_cost_deadlines, meet_cost_deadlines, require_in_term

Rows = Sequence[Mapping[str, Any]]

DOCUMENTED = Check("rmr-costs-documented", "3.14.1.14", "Actual costs come with supporting documents")
INCURRED = Check("rmr-costs-incurred", "3.14.1.14", "Actual costs are submitted once their month has been served")
FAIR_MARKET = Check("rmr-affiliate-pricing", "22B 5(B)", "An Affiliate's work is attested as at fair market value")
EVIDENCE = "Evidence: "


@creates(RESOURCE_ENTITY | QSE)
def file_costs(act: Act, *, agreement: Agreement, month: date, **content: Any) -> CostFiling:
    if act.user.participant_id not in (agreement.owner_id, agreement.qse_id):
        raise Forbidden(Problem(f"Only the owner and the QSE of {agreement} may file its costs.", "agreement"))
    require_in_term(agreement, month)
    declared = _declarations(content)
    filing = save(CostFiling(agreement=agreement, month=month, **declared), act, "Drafted")
    _fill(filing, act, **content)
    return filing


@transition(CostFiling, "edit")
def edit_filing(filing: CostFiling, act: Act, **content: Any) -> None:
    assign(filing, _declarations(content))
    _fill(filing, act, **content)


def _declarations(content: dict[str, Any]) -> dict[str, Any]:
    """Take the filing's own fields out of a form's values."""
    given = {name: content.pop(name) for name in ("supplement", "attested_by") if name in content}
    return given | {"file_notes": content.pop("notes", [])}


def _fill(
    filing: CostFiling, act: Act, *, lines: Rows, workbook: Received | None = None, evidence: Received | None = None
) -> None:
    if not lines:
        raise Refused(Problem("Type at least one line, or upload a workbook.", "lines"))
    refuse_if_any(
        Problem(
            f"“{row['item']}” is for {row['month']:%B %Y}, but this filing is for {filing.month:%B %Y}.", "workbook"
        )
        for row in lines
        if row.get("month") not in (None, filing.month)
    )
    present = list(filing.lines.all())
    for row in lines:
        line = present.pop(0) if present else CostLine(filing=filing)
        claim: dict[str, Any] = {name: row[name] for name in ("item", "category", "amount")} | {
            "treatment": row.get("treatment") or "expense",
            "affiliate": bool(row.get("affiliate")),
            "reference": row.get("reference") or "",
        }
        refuse_if_any(treatment_problems(claim["item"], claim["category"], claim["treatment"]))
        save_changes(line, claim | {"verified_amount": None, "finding": ""}, act, "Line set")
    for line in present:
        delete(line, act, "Line removed")
    if workbook:
        attach(filing, act, workbook, f"Workbook: {workbook.name}")
    if evidence:
        attach(filing, act, evidence, f"{EVIDENCE}{evidence.name}")


def treatment_problems(item: str, category: str, treatment: str) -> Iterator[Problem]:
    if category in FUEL and treatment in ("capital", "reclassified"):
        yield Problem(f"“{item}” is fuel, which cannot be capital.", "lines")


@transition(CostFiling, "evidence")
def add_evidence(filing: CostFiling, act: Act, *, evidence: Received) -> None:
    attach(filing, act, evidence, f"{EVIDENCE}{evidence.name}")


def filing_problems(filing: CostFiling, today: date) -> Iterator[Problem]:
    """What keeps it from being submitted."""
    if today < (last := min(month_end(filing.month), filing.agreement.stop_date)):
        yield INCURRED.problem(f"Actual costs for {filing.month:%B %Y} can be submitted from {last}.")
    if not Document.objects.filter(title__startswith=EVIDENCE, **about(filing)).exists():
        yield DOCUMENTED.problem("Attach evidence of the costs, such as invoices or a ledger.")
    yield from attestation_problems(filing.attested_by, filing.lines.all())


def attestation_problems(attested_by: str, lines: Iterable[Any]) -> Iterator[Problem]:
    if not attested_by and any(line.affiliate for line in lines):
        message = "Name the officer who attests that the Affiliate's work is at fair market value."
        yield FAIR_MARKET.problem(message, "attested_by")


def _keep_deadlines(filing: CostFiling, act: Act) -> None:
    keep_cost_deadlines(filing.agreement, act)


@followed_by(_keep_deadlines)
@transition(CostFiling, "submit")
def submit_filing(filing: CostFiling, act: Act) -> str | None:
    require_in_term(filing.agreement, filing.month)
    refuse_if_any(filing_problems(filing, act.today))
    filing.submitted_at = act.at
    meet_cost_deadlines(filing, act)
    notify(filing, None, f"To verify: {filing}")
    calendar = CostCalendar(filing.agreement)
    if calendar.timely(filing, "final"):
        return None
    late_for = "the Final" if calendar.timely(filing, "true-up") else "both the Final and the True-Up"
    return f"It is late for {late_for}, unless the QSE asks for a deviation and ERCOT grants it."


@transition(CostFiling, "verify")
def verify_filing(filing: CostFiling, act: Act, *, lines: Rows = ()) -> None:
    """Each row names a `line` by its id. A line without a row is verified as it stands."""
    present = {line.pk: line for line in filing.lines.all()}
    findings = {row["line"]: row for row in lines}
    problems = [Problem(f"The filing has no line {pk}.", "lines") for pk in findings if pk not in present]
    for pk, line in present.items():
        row = findings.get(pk, {})
        amount = line.allowed if row.get("verified_amount") is None else row["verified_amount"]
        treatment, finding = row.get("treatment") or line.treatment, row.get("finding") or line.finding
        problems += treatment_problems(line.item, line.category, treatment)
        if not min(0, line.amount) <= amount <= line.amount and not amount < line.amount < 0:
            problems.append(Problem(f"“{line}” cannot be verified above its claim, or turned into a credit.", "lines"))
        elif (amount, treatment) != (line.amount, line.treatment) and not finding:
            problems.append(Problem(f"Say why “{line}” is not verified as it was claimed.", "lines"))
        lowered = None if amount == line.amount else amount
        save_changes(line, {"verified_amount": lowered, "treatment": treatment, "finding": finding}, act, "Verified")
    refuse_if_any(problems)
    filing.verified_at = act.at
    tell_parties(filing, filing.agreement, f"Verified: {filing}")


@followed_by(_keep_deadlines)
@transition(CostFiling, "return")
def return_filing(filing: CostFiling, act: Act) -> None:
    tell_parties(filing, filing.agreement, f"Returned for correction: {filing}", act.reason)


@transition(CostFiling, "reopen")
def reopen_filing(filing: CostFiling, act: Act) -> None:
    filing.verified_at = None
    tell_parties(filing, filing.agreement, f"Being verified again: {filing}")


@followed_by(_keep_deadlines)
@transition(CostFiling, "withdraw")
def withdraw_filing(filing: CostFiling, act: Act) -> None:
    """No run will use it."""
