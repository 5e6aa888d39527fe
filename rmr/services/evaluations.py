"""ERCOT's evaluation of an NSO, up to the determination (3.14.1.2(2)-(5))."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError

from core.acts import Act, writing
from core.audit import save, save_changes, save_many
from core.deadlines import move_deadline
from core.documents import attach
from core.files import Received
from core.forms.tables import ReceivedTable
from core.jobs import periodic
from core.mail import notify
from core.models.deadlines import Deadline
from core.values import as_text
from core.workflow import transition
from protocols.calendar import DAY, day_end
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.rmr.reliability import STUDY_RESULTS, result_faults
from protocols.rmr.suspensions import years_after
from protocols.tables import ROW
from rmr.models.evaluations import Analysis, Finding, NsoComment
from rmr.models.nsos import Nso, NsoUnit
from rmr.services import nso_clock as clock
from rmr.services.needs import lapse_unfinished_budgets, need_problems, open_need, set_needs
from rmr.services.nso_notices import announce, outcome

Rows = Sequence[Mapping[str, Any]]
COMMENT_PERIOD = Check("nso-comment-period", "3.14.1.2(2)", "Comments come in their period, before the determination")
HORIZON = Check("nso-horizon", "3.14.1.2(3)(b)", "The analysis looks no more than two years ahead")
STUDIED = Check("nso-studied", "3.14.1.2(3)", "The determination follows an analysis, and covers every unit")
DEVIATION = Check("nso-deviation", "3.14.1.2(3)(c)(v)", "A determination that departs from the criteria has a reason")
EARLY = Check("nso-early-suspension", "3.14.1.2(5)", "Only a unit that is not needed may suspend early")
HORIZON_YEARS = 2
MOST_RESULTS = 1000


@transition(Nso, "comment")
def comment_on_nso(nso: Nso, act: Act, *, position: str, text: str, file: Received | None = None) -> None:
    closes = nso.comments_close_at
    COMMENT_PERIOD.require(closes and act.at < closes, f"The comment period closed at {as_text(closes)}.")
    comment = NsoComment(nso=nso, participant=act.user.participant, position=position, text=text)
    save(comment, act, "Commented")
    if file:
        attach(comment, act, file, public=True)


def _close_comments(nso: Nso, act: Act) -> None:
    if nso.comments_close_at and nso.comments_close_at <= act.at:
        clock.COMMENTS.meet(nso, Act(None, nso.comments_close_at))


@periodic(timedelta(minutes=10))
def close_comment_periods(act: Act) -> None:
    with writing():
        ended = Deadline.objects.filter(rule=clock.COMMENTS.code, status="open", due_at__lte=act.at)
        for nso in Nso.objects.filter(pk__in=ended.values("subject_id")):
            _close_comments(nso, act)


@transition(Nso, "shorten")
def shorten_comments(nso: Nso, act: Act, *, last_day: date | None = None) -> None:
    """Without a `last_day`, the period ends now."""
    closes = day_end(last_day) if last_day else act.at
    message = "Give a day from today to the day before the period now ends."
    COMMENT_PERIOD.require(nso.comments_close_at and act.at <= closes < nso.comments_close_at, message, "last_day")
    nso.comments_close_at = closes
    for deadline in clock.COMMENTS.on(nso).filter(status="open"):
        move_deadline(deadline, act, due_at=closes)
    _close_comments(nso, act)
    announce(nso, act, "Shorter comment period", f"Comments on this NSO close at {as_text(closes)}. {act.reason}")


@transition(Nso, "more-time")
def announce_more_time(nso: Nso, act: Act, *, note: str = "") -> None:
    """The third of the three things that the notice of day 30 may say (3.14.1.2(4)(c))."""
    if not nso.posted:
        raise Refused("An NSO that follows a Forced Outage is not posted, so it has no Market Notices.")
    due = clock.ANALYSIS.on(nso).get().due_at
    text = f"The reliability analysis is not finished and needs more time. It is due by {as_text(due)}."
    deadline = clock.STATUS_NOTICE.on(nso).filter(status="open").first()
    announce(nso, act, "Status of the reliability analysis", text, note, deadline=deadline)


def _findings(nso: Nso, rows: Rows, field: str) -> list[Finding]:
    if len(rows) > MOST_RESULTS:
        message = f"Give at most {MOST_RESULTS:,} results. Keep the worst of each facility, and post the full study."
        raise Refused(Problem(message, field))
    units = {unit.resource.code: unit for unit in nso.units.select_related("resource")}
    found, problems, seen = [], [], set()
    for number, row in enumerate(rows, 1):
        values = {name: row.get(name) for name in Finding.COLUMNS} | {"contingency": row.get("contingency") or ""}
        finding = Finding(unit=units.get(str(row["resource"])), **values)
        faults = list(result_faults(row))
        if not finding.unit_id:
            faults.append(("resource", f"{row['resource']} is not in this NSO, which has {', '.join(units)}."))
        if (key := tuple(str(row.get(name) or "") for name in STUDY_RESULTS.key)) in seen:
            faults.append(("facility", "An earlier row has the same unit, facility, issue and contingency."))
        seen.add(key)
        try:
            finding.clean_fields(exclude=["analysis", "unit"])
        except ValidationError as error:
            faults += [(name, text) for name, texts in error.message_dict.items() for text in texts]
        problems += [Problem(f"Row {row.get(ROW) or number}, {name}: {text}", field) for name, text in faults]
        found.append(finding)
    refuse_if_any(problems)
    return found


@transition(Nso, "results")
def enter_results(
    nso: Nso, act: Act, *, base_case: str, last_day: date, results: Rows = (), file: ReceivedTable | None = None
) -> None:
    """Rows of `STUDY_RESULTS`. A file replaces the typed rows, and no rows at all is a study that found nothing."""
    start = max(nso.suspension_date or act.today, nso.received_on or act.today)
    last = years_after(start, HORIZON_YEARS) - DAY
    HORIZON.require(start <= last_day <= last, f"Give a day from {start} to {last}.", "last_day")
    findings = _findings(nso, file.rows, "file") if file else _findings(nso, results, "results")
    for earlier in nso.analyses.filter(status="current"):
        save_changes(earlier, {"status": "superseded"}, act, "Superseded")
    analysis = Analysis(nso=nso, base_case=base_case, last_day=last_day, file_notes=file.notes if file else [])
    save(analysis, act, "Entered")
    for finding in findings:
        finding.analysis = analysis
    save_many(findings, act)
    if file:
        attach(analysis, act, file.received)


def current_findings(nso: Nso) -> list[Finding]:
    found = Finding.objects.filter(analysis__nso=nso, analysis__status="current")
    return list(found.exclude(unit__status="withdrawn").select_related("unit__resource"))


def needed_by_criteria(nso: Nso) -> set[int]:
    """The ids of the units that have a material impact on some deficiency."""
    return {finding.unit_id for finding in current_findings(nso) if finding.verdict.material}


def _choice_problems(unit: NsoUnit, row: Mapping[str, Any], material: bool, today: date) -> Iterator[Problem]:
    deviation, name = (row.get("deviation") or "").strip(), unit.resource
    if row["needed"] != material and not deviation:
        verdict = "needed" if material else "not needed"
        yield DEVIATION.problem(f"By the criteria {name} is {verdict}. Give the reason to deviate.", "units")
    if row["needed"] == material and deviation:
        yield DEVIATION.problem(f"The choice for {name} follows the criteria, so it takes no reason.", "units")
    if early := row.get("may_suspend_on"):
        if row["needed"]:
            yield EARLY.problem(f"{name} is needed, so it cannot suspend early.", "units")
        elif not today <= early < (unit.nso.suspension_date or today):
            yield EARLY.problem(f"{name}: give a day from today to the day before the suspension date.", "units")


@transition(Nso, "determine")
def determine(nso: Nso, act: Act, *, units: Rows, hours: Rows = (), summary: str = "") -> None:
    """`units` rows: resource, needed, deviation, may_suspend_on. `hours` rows: resource and the columns of `Need`."""
    STUDIED.require(nso.analyses.exists(), "Enter the study results first, even if the study found nothing.")
    closes = nso.comments_close_at
    message = f"Comments are open until {as_text(closes)}. Wait for them, or shorten the period."
    COMMENT_PERIOD.require(not closes or closes <= act.at, message)
    listed = {unit.resource: unit for unit in nso.live_units}
    chosen = {row["resource"]: row for row in units}
    complete = set(chosen) == set(listed) and len(units) == len(listed)
    STUDIED.require(complete, f"Give one row for each of {', '.join(map(str, listed))}.", "units")
    material = needed_by_criteria(nso)
    periods = {each: [row for row in hours if row["resource"] == each] for each in listed}
    problems = [
        Problem(f"{each} is not found needed, so it has no hours of need.", "hours")
        for each in dict.fromkeys(row["resource"] for row in hours)
        if not chosen.get(each, {}).get("needed")
    ]
    for resource, unit in listed.items():
        problems += _choice_problems(unit, chosen[resource], unit.pk in material, act.today)
        if chosen[resource]["needed"]:
            problems += need_problems(unit, periods[resource])
    refuse_if_any(problems)

    nso.determined_on, nso.summary = act.today, summary
    for resource, unit in listed.items():
        row = chosen[resource]
        values = {"needed": row["needed"], "status": "needed" if row["needed"] else "not_needed"}
        values |= {"deviation": (row.get("deviation") or "").strip(), "may_suspend_on": row.get("may_suspend_on")}
        save_changes(unit, values, act, "Found needed" if row["needed"] else "Found not needed")
        if unit.needed:
            set_needs(unit, periods[resource], act)
            open_need(unit, act)
        else:
            lapse_unfinished_budgets(unit, act, f"{resource} is not needed.")
    _close_comments(nso, act)
    clock.ANALYSIS.meet(nso, act)
    if any(unit.needed for unit in listed.values()):
        nso.posted = True
        clock.PROGRESS_NOTICE.start(nso, act)
    else:
        nso.status = "not_needed"
        clock.outcome_rule(nso).meet(nso, act)
    if nso.posted:
        texts = ["ERCOT has completed its reliability analysis.", *map(outcome, listed.values()), summary]
        announce(nso, act, "Results of the reliability analysis", *texts, deadline=_results_deadline(nso, act))
    notify(nso, nso.owner, f"ERCOT has made its determination on {nso}")


def _results_deadline(nso: Nso, act: Act) -> Deadline:
    """The results serve as the notice of day 30 if that is still owed. Else they are due with the analysis."""
    if owed := clock.STATUS_NOTICE.on(nso).filter(status="open").first():
        return owed
    due = clock.ANALYSIS.on(nso).get().due_at
    if nso.status != "not_needed":
        due = min(due, clock.NEGOTIATIONS.due(act.at))
    return clock.RESULTS_NOTICE.start(nso, act, max(due - timedelta(hours=1), act.at))


@transition(Nso, "progress")
def report_progress(nso: Nso, act: Act, *, negotiations: str, procurement: str) -> None:
    deadline = clock.PROGRESS_NOTICE.on(nso).filter(status="open").first()
    texts = [f"RMR negotiations: {negotiations}", f"Must-Run Alternatives: {procurement}"]
    announce(nso, act, "Status of RMR negotiations and MRA procurement", *texts, deadline=deadline)
