"""Drafting and filing an NSO (3.14.1.1)."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from django.utils.text import capfirst

from core.access import RESOURCE_ENTITY, STAFF
from core.acts import Act, Forbidden
from core.audit import delete, save, save_changes
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.values import as_text
from core.workflow import assign, creates, transition
from protocols.calendar import DAY
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.rmr.suspensions import covers_summer, nso_lead, years_after
from rmr.models.nsos import FILED, Nso, NsoUnit
from rmr.services import nso_clock as clock
from rmr.services.nso_notices import announce, intent

Rows = Sequence[Mapping[str, Any]]
FORM = "22E"
COMPLETE = Check("nso-complete", FORM, "An NSO has Parts I and II in full, for units that its filer owns")
SUMMER = Check("nso-summer", FORM, "A Seasonal Operation Period includes June 1 to September 30")
SWORN = Check("nso-sworn", FORM, "An officer certifies an NSO, and a notary witnesses it")
DESIGNATION = Check("nso-designation", "3.14.1.9(14)", "A mothballed or RMR unit retires by a change of designation")

KIND_FIELDS = {
    "seasonal": ("season_start", "season_end"),
    "temporary": ("min_months", "max_months"),
    "forced_outage": ("return_date",),
}


def _label(model: Any, name: str) -> str:
    return capfirst(model._meta.get_field(name).verbose_name)


def _set_units(nso: Nso, rows: Rows, act: Act) -> None:
    resources = Counter(row["resource"] for row in rows)
    refuse_if_any(
        [Problem(f"{each} is listed twice.", "units") for each, count in resources.items() if count > 1]
        + [
            Problem(f"{each} is not registered to {nso.owner}.", "units")
            for each in resources
            if each.owner != nso.owner
        ]
    )
    known = {unit.resource_id: unit for unit in nso.units.all()}
    for row in rows:
        resource = row["resource"]
        unit = known.pop(resource.pk, None) or NsoUnit(nso=nso, resource=resource)
        values = {name: row.get(name) for name in ("max_mw", "min_mw", *NsoUnit.PART_III)}
        values |= {"unit_name": row.get("unit_name") or resource.name, "esi_id": row.get("esi_id") or ""}
        save_changes(unit, values, act, "Unit listed")
    for dropped in known.values():
        delete(dropped, act, "Unit removed")


@creates(RESOURCE_ENTITY | STAFF)
def draft_nso(act: Act, *, units: Rows = (), **values: Any) -> Nso:
    """Staff draft one that reached ERCOT on paper, and name its `owner`."""
    own = act.user.participant
    owner = values.pop("owner", None) or own
    if owner is None:
        raise Refused(Problem("Choose the Resource Entity.", "owner"))
    if own and owner != own:
        raise Forbidden("A Resource Entity files only its own NSOs.")
    values["duns"] = values.get("duns") or owner.duns
    values["county"] = values.get("county") or next((row["resource"].county for row in units), "")
    nso = save(Nso(owner=owner, entered_by_staff=not own, **values), act, "Drafted")
    _set_units(nso, units, act)
    return nso


@transition(Nso, "edit")
def edit_nso(nso: Nso, act: Act, *, units: Rows | None = None, **values: Any) -> None:
    values.pop("owner", None)
    assign(nso, values)
    nso.duns = nso.duns or nso.owner.duns
    if units is not None:
        _set_units(nso, units, act)


def _unit_problems(nso: Nso, unit: NsoUnit, day: date) -> Iterator[Problem]:
    resource = unit.resource
    wanted = ["unit_name", "max_mw", "min_mw"]
    if unit.fuel_adder is not None or unit.standby_cost is not None:
        wanted += NsoUnit.PART_III
    for name in wanted:
        if getattr(unit, name) in (None, ""):
            yield COMPLETE.problem(f"{resource}: “{_label(NsoUnit, name)}” is blank.")
    if unit.max_mw and unit.min_mw and unit.min_mw > unit.max_mw:
        yield COMPLETE.problem(f"{resource}: the summer minimum is above the maximum.")
    if resource.owner_id != nso.owner_id:
        yield COMPLETE.problem(f"{resource} is not registered to {nso.owner}.")
    if resource.designation not in ("operational", "seasonal"):
        status = resource.get_designation_display()
        yield DESIGNATION.problem(f"{resource} is designated “{status}”. File a change of designation instead.")
    for other in resource.nso_units.filter(nso__status__in=FILED).exclude(nso=nso).exclude(status="withdrawn"):
        if other.status in ("pending", "needed", "recommended") or (other.suspends_on or day) > day:
            yield COMPLETE.problem(f"{resource} is in {other.nso}, which is still open. Withdraw that one first.")


def _kind_problems(nso: Nso) -> Iterator[Problem]:
    for kind, names in KIND_FIELDS.items():
        for name in names:
            if kind == nso.kind and getattr(nso, name) is None:
                yield COMPLETE.problem(f"“{_label(Nso, name)}” is blank.")
            elif kind != nso.kind and getattr(nso, name) is not None:
                yield COMPLETE.problem(f"“{_label(Nso, name)}” is only for “{Nso.Kind(kind).label}”. Clear it.")
    if nso.kind != "retire" and nso.return_months is None:
        yield COMPLETE.problem(f"“{_label(Nso, 'return_months')}” is blank.")
    if nso.season_start and nso.season_end:
        if not covers_summer(nso.season_start, nso.season_end):
            yield SUMMER.problem("The Seasonal Operation Period must include all of June 1 to September 30.")
        elif nso.season_end + DAY >= years_after(nso.season_start, 1):
            yield SUMMER.problem("The Seasonal Operation Period must be shorter than a year.")
        elif nso.suspension_date and nso.season_end < nso.suspension_date - DAY:
            yield SUMMER.problem("The Seasonal Operation Period is over before the suspension date.")
    if nso.min_months is not None and nso.max_months is not None and not 0 < nso.max_months >= nso.min_months:
        yield COMPLETE.problem("The longest mothball period must be above zero and no less than the shortest.")
    if nso.return_date and nso.suspension_date and nso.return_date <= nso.suspension_date:
        yield COMPLETE.problem("The return to service must come after the suspension date.")


def form_problems(nso: Nso, day: date) -> Iterator[Problem]:
    """What Parts I and II still lack."""
    for name in ("duns", "site_name", "county", "kind", "suspension_date"):
        if not getattr(nso, name):
            yield COMPLETE.problem(f"“{_label(Nso, name)}” is blank.")
    units = list(nso.units.select_related("resource"))
    if not units:
        yield COMPLETE.problem("List at least one unit.")
    for unit in units:
        yield from _unit_problems(nso, unit, day)
    if nso.kind:
        yield from _kind_problems(nso)


def lead_time_problems(nso: Nso, received_on: date) -> Iterator[Problem]:
    seasonal_now = nso.units.exists() and not nso.units.exclude(resource__designation="seasonal").exists()
    if nso.kind and nso.suspension_date and (lead := nso_lead(nso.kind, seasonal_now=seasonal_now)):
        days = int(lead.on(received_on))
        if nso.suspension_date < (earliest := received_on + days * DAY):
            message = f"This needs {days} days' notice. If received on {received_on}, the earliest date is {earliest}."
            yield Problem(message, section=lead.section)


def draft_problems(nso: Nso, day: date) -> list[Problem]:
    """What would keep it from being filed on that day, apart from the signatures."""
    return [*form_problems(nso, day), *lead_time_problems(nso, day)]


def _oath_problems(nso: Nso, received_on: date) -> Iterator[Problem]:
    for name in (*Nso.OFFICER, *Nso.NOTARY):
        if not getattr(nso, name):
            yield SWORN.problem("This is needed to file.", name)
    for name in ("signed_on", "sworn_on"):
        if (day := getattr(nso, name)) and day > received_on:
            yield SWORN.problem(f"This cannot be after {received_on}, when ERCOT receives the NSO.", name)
    if nso.sworn_on and nso.commission_expires_on and nso.commission_expires_on < nso.sworn_on:
        yield SWORN.problem("The notary's commission had expired on the day of the oath.", "commission_expires_on")


def receipt_day(act: Act, received_on: date | None, waiver: str = "") -> date:
    """Only staff, who enter what came on paper, may date a filing in the past or waive its lead time."""
    if (waiver or received_on not in (None, act.today)) and not STAFF.could(act.user):
        raise Forbidden("Only ERCOT staff may set the day of receipt or waive a lead time.")
    if received_on and received_on > act.today:
        raise Refused(Problem("The day of receipt cannot be in the future.", "received_on"))
    return received_on or act.today


@transition(Nso, "submit")
def submit_nso(
    nso: Nso,
    act: Act,
    *,
    scan: Received | None,
    certified: bool,
    received_on: date | None = None,
    lead_time_waiver: str = "",
    **oath: Any,
) -> None:
    """`oath` holds the officer's and the notary's fields. Receipt posts the NSO and starts the clock."""
    received = receipt_day(act, received_on, lead_time_waiver)
    assign(nso, oath)
    problems = [*form_problems(nso, received), *_oath_problems(nso, received)]
    if not lead_time_waiver.strip():
        problems += lead_time_problems(nso, received)
    if not certified:
        problems.append(SWORN.problem("The officer must certify the NSO.", "certified"))
    if scan is None:
        raise Refused(*problems, SWORN.problem("Attach the signed and notarized copy.", "scan"))
    refuse_if_any(problems)

    nso.received_on, nso.lead_time_waiver, nso.posted = received, lead_time_waiver, nso.kind != "forced_outage"
    attach(nso, act, scan, "Notarized NSO", public=True)
    for unit in nso.units.filter(standby_cost__isnull=False):
        signed = {"part_iii_on": received, "officer_name": nso.officer_name, "officer_title": nso.officer_title}
        save_changes(unit, signed, act, "Part III filed")
    clock.ANALYSIS.start(nso, act, received)
    clock.outcome_rule(nso).start(nso, act, received)
    if nso.posted:
        nso.comments_close_at = clock.COMMENTS.start(nso, act, received).due_at
        clock.STATUS_NOTICE.start(nso, act, received)
        announce(
            nso,
            act,
            "Notification of Suspension of Operations",
            f"ERCOT received an NSO from {nso.owner} on {received}. {intent(nso)}",
            "The NSO is posted with the studies and data that bear on it. Market Participants may comment until "
            f"{as_text(nso.comments_close_at)} on whether the units are needed or should have a multi-year agreement.",
            deadline=clock.POSTING.start(nso, act, received),
        )
    notify(nso, None, f"{nso} has been filed")


@transition(Nso, "post")
def post_document(nso: Nso, act: Act, *, file: Received, title: str = "") -> None:
    """For every reader of the NSO (3.14.1.2(1) and (3)(e))."""
    attach(nso, act, file, title, public=True)


@transition(Nso, "update-return")
def update_return(nso: Nso, act: Act, *, expected_return_on: date) -> None:
    """After a Forced Outage no change of designation is filed (3.14.1.9(13))."""
    if nso.kind != "forced_outage":
        raise Refused("This is only for a Forced Outage. Any other unit returns by a change of designation.")
    if nso.suspension_date and expected_return_on <= nso.suspension_date:
        raise Refused(Problem("The return to service must come after the suspension date.", "expected_return_on"))
    nso.expected_return_on = expected_return_on
    notify(nso, None, f"{nso} has a new return date")
