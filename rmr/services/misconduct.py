"""Finds the hours in which an RMR unit was shown available and RUC-committed, but did not come on-line (22B 9(B))."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import chain, groupby

import polars as pl

from agreements.models.agreements import binding_between
from agreements.services.misconduct import contiguous, propose_misconduct
from core.acts import Act
from core.files import scan
from core.jobs import Attempt, job, periodic
from market.data import Layers, uploaded
from market.kinds import KINDS
from market.models.uploads import Upload
from protocols.calendar import DAY, Hour, days
from protocols.settlement import case
from protocols.settlement.inputs import hour_in
from rmr.models.agreements import RmrAgreement, RmrUnit


@dataclass(frozen=True)
class Candidate:
    """The `hours` that were missed, of those for which RUC `committed` the unit that day."""

    day: date
    hours: list[Hour]
    committed: list[Hour]
    evidence: str


def _metered_days(generation: Layers) -> set[date]:
    """A file may leave out hours without output, so it speaks for all days from the unit's first row to its last."""
    covered: set[date] = set()
    for file in generation.files:
        listed = Layers(generation.table, (file,), date.min, date.max, generation.only).frame()["date"].sort()
        if len(listed):
            covered.update(days(listed[0], listed[-1]))
    return covered


def find_candidates(unit: RmrUnit, first_day: date, last_day: date) -> list[Candidate]:
    """Days without generation data are left out, since nothing is known of them."""
    if unit.synchronous_condenser:
        return []  # Meter data cannot show whether it synchronized (22B 9(B)(2)).
    code, agreement = unit.resource.code, unit.agreement
    first_day, last_day = max(first_day, agreement.start_date), min(last_day, agreement.stop_date)
    cop = uploaded(case.RMR_HOURS, first_day, last_day, pl.col("unit") == code).frame()
    committed = {hour_in(row): row for row in cop.filter(pl.col("instructed")).to_dicts()}
    if not committed:
        return []
    generation = uploaded(case.GENERATION, first_day, last_day, pl.col("resource") == code)
    running = {hour_in(row) for row in generation.frame().filter(pl.col("mwh") > 0).to_dicts()}
    metered, found = _metered_days(generation), []
    for day, of_day in groupby(sorted(committed), key=lambda hour: hour.date):
        blocks = contiguous(list(of_day)) if day in metered else []
        missed = [[hour for hour in block if committed[hour]["available"] and hour not in running] for block in blocks]
        evidence = [
            f"RUC committed {code} for hours ending {block[0].hour_ending} to {block[-1].hour_ending}. "
            f"Its COP showed it available, but it generated nothing, in {len(hours)} of those {len(block)} hours."
            for block, hours in zip(blocks, missed, strict=True)
            if hours
        ]
        if evidence:
            found.append(Candidate(day, [*chain(*missed)], [*chain(*blocks)], " ".join(evidence)))
    return found


@job("rmr-misconduct", "Look for Misconduct Events")
def propose_candidates(attempt: Attempt) -> None:
    agreement, given = attempt.subject, attempt.job.arguments
    found = find_candidates(agreement.unit, date.fromisoformat(given["first"]), date.fromisoformat(given["last"]))
    with attempt.finishing() as act:
        agreement.refresh_from_db()
        for each in found:
            if each.day <= min(agreement.stop_date, act.today - DAY):
                propose_misconduct(
                    act,
                    agreement,
                    agreement.unit.resource,
                    each.day,
                    each.hours,
                    each.evidence,
                    committed=each.committed,
                )


def agreements_in(upload: Upload) -> list[RmrAgreement]:
    """The RMR agreements of whose unit and term the upload has rows. An import brings its history ready made."""
    if upload.imported or not (upload.first_day and upload.last_day and upload.data_id):
        return []
    found = RmrAgreement.objects.filter(binding_between(upload.first_day, upload.last_day)).select_related(
        "unit__resource"
    )
    if not found:
        return []
    named = set(scan(upload.data_id).select(pl.col(upload.kind.table.key[0]).unique()).collect().to_series())
    return [each for each in found if each.unit.resource.code in named]


def _on_loaded(upload: Upload, act: Act) -> None:
    for agreement in agreements_in(upload):
        propose_candidates.enqueue(agreement, first=str(upload.first_day), last=str(upload.last_day))


@periodic(timedelta(days=1))
def look_at_recent_days(act: Act) -> None:
    """An upload may hold a day that was not over when it was loaded."""
    first, last = act.today - 7 * DAY, act.today - DAY
    for agreement in RmrAgreement.objects.filter(binding_between(first, last)):
        propose_candidates.enqueue(agreement, first=str(first), last=str(last))


for _table in (case.RMR_HOURS, case.GENERATION):
    KINDS[_table.name].on_loaded.append(_on_loaded)
