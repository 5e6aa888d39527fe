"""An MRA agreement's MRAs, with their monthly terms and sites."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import polars as pl

from agreements.models.agreements import BINDING, Agreement
from agreements.services.agreements import new_agreement, set_months
from agreements.services.hooks import ON_EXECUTED
from agreements.services.signing import not_in_future
from core.access import STAFF, SYSTEM
from core.acts import Act
from core.audit import save, save_changes
from core.deadlines import DeadlineRule
from core.documents import attach
from core.files import store_table
from core.forms.tables import ReceivedTable
from core.models.participants import Participant
from core.workflow import assign, creates, transition
from formats import frames
from market.models.resources import Resource
from market.services.resources import register_sites
from mra.models.agreements import Mra, MraAgreement
from mra.services.colocation import colocation_problems
from mra.services.eligibility import SAME_QSE, described_sites
from mra.services.offer_checks import EARLY_TESTING, TESTING, testing_rule
from protocols.mra.site_lists import SITE_LIST
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.tables import ROW

Rows = Sequence[Mapping[str, Any]]

AS_OFFERED = Check("mra-as-offered", "3.14.4.1(2)(b)", "An awarded MRA is paid as it was offered")
MOST_SITES_NAMED = 20


@creates(STAFF | SYSTEM)
def enter_mra_agreement(act: Act, **values: Any) -> MraAgreement:
    """An agreement that was signed outside Mustrun. Its MRAs are added one by one."""
    return new_agreement(MraAgreement, act, signed_outside=True, **values)


@transition(MraAgreement, "add-mra")
def add_mra(
    agreement: MraAgreement,
    act: Act,
    *,
    resource: Resource,
    months: Rows,
    sites: Rows | pl.DataFrame = (),
    site_file: ReceivedTable | None = None,
    **terms: Any,
) -> Mra:
    SAME_QSE.require(resource.qse_id == agreement.qse_id, f"{resource} is represented by {resource.qse}.", "resource")
    if "offer" not in terms:
        awarded = agreement.mras.filter(offer__isnull=False).exists()
        AS_OFFERED.require(not awarded, "This agreement holds the offers that the Board awarded, and no others.")
    if agreement.mras.filter(resource=resource).exists():
        raise Refused(Problem(f"{resource} is already in this agreement.", "resource"))
    defaults = {"start_date": agreement.start_date, "stop_date": agreement.stop_date}
    terms = (
        defaults
        | {"settlement_point": resource.settlement_point}
        | {k: v for k, v in terms.items() if v not in (None, "")}
    )
    mra = Mra(agreement=agreement, resource=resource, **terms)
    _set_sites(mra, act, sites, site_file)
    save(mra, act, "Added")
    _finish(mra, act, months, site_file)
    return mra


@transition(Mra, "correct-terms")
def correct_terms(mra: Mra, act: Act, *, months: Rows, **terms: Any) -> None:
    AS_OFFERED.require(not mra.offer_id, f"{mra} has the terms of its offer. Only an amendment changes them.")
    former = mra.colocated_with
    assign(mra, terms)
    if former and former != mra.colocated_with:
        save_changes(former, {"colocated_with": None}, act, "No longer co-located")
    _finish(mra, act, months, None)


@transition(Mra, "replace-sites")
def replace_sites(
    mra: Mra, act: Act, *, sites: Rows | pl.DataFrame = (), site_file: ReceivedTable | None = None
) -> None:
    _set_sites(mra, act, sites, site_file)
    _finish(mra, act, None, site_file)


def _finish(mra: Mra, act: Act, months: Rows | None, site_file: ReceivedTable | None) -> None:
    if months is not None:
        set_months(mra.months, months, act)
    refuse_if_any(mra.term_problems())
    if partner := mra.colocated_with:
        if {mra.kind, partner.kind} != {"demand_response", "other_generation"} or partner.colocated_with not in (
            None,
            mra,
        ):
            raise Refused(Problem("A pair is one Demand Response MRA and one Other Generation MRA.", "colocated_with"))
        refuse_if_any(colocation_problems(mra, partner))
        save_changes(partner, {"colocated_with": mra}, act, "Co-located")
    if site_file:
        attach(mra, act, site_file.received, "Site list")


def _set_sites(mra: Mra, act: Act, sites: Rows | pl.DataFrame, site_file: ReceivedTable | None) -> None:
    """A file takes the place of typed rows."""
    if site_file:
        sites = site_file.frame
    elif not isinstance(sites, pl.DataFrame):
        sites = frames.from_rows(SITE_LIST, ({**row, ROW: number} for number, row in enumerate(sites, 1)))
    listed = frames.conform(SITE_LIST, sites)
    refuse_if_any(site_problems(listed, "site_file" if site_file else "sites"))
    mra.site_file = store_table(SITE_LIST, [listed]) if listed.height else None
    mra.site_count = listed["site"].n_unique()
    if mra.agreement.status in BINDING:
        register_sites(act, mra.agreement.qse, listed["site"])


def site_problems(sites: pl.DataFrame, field: str) -> list[Problem]:
    """What settlement would refuse in a site list."""
    loss = pl.col("loss_factor")
    rules = {
        "is listed twice": ~pl.struct(SITE_LIST.key).is_first_distinct(),
        "has a negative capacity": pl.col("capacity_mw") < 0,
        "needs a shift factor from -1 to 1": pl.col("shift_factor").abs() > 1,
        "needs a loss factor from 0 to below 1": (loss < 0) | (loss >= 1),
        "ends before it starts": pl.col("to_date") < pl.col("from_date"),
    }
    problems = [
        Problem(f"Site {site} {fault}.", field, row=row)
        for fault, broken in rules.items()
        for site, row in sites.filter(broken).select("site", ROW).head(MOST_SITES_NAMED).iter_rows()
    ]
    if sites.height and sum(shift * mw for shift, mw in sites.select("shift_factor", "capacity_mw").iter_rows()) >= 0:
        problems.append(Problem("The sites relieve nothing. A site that helps has a negative shift factor.", field))
    return problems


def take_over_sites(agreement: Agreement, act: Act, qse: Participant | None = None) -> None:
    """A site's QSE sees its data and sends its readings, so it changes only once an agreement binds."""
    register_sites(act, qse or agreement.qse, (code for mra in agreement.mras.all() for code in mra.sites()["site"]))


def _testing_rule(mra: Mra) -> DeadlineRule:
    """Without an offer, the meters are those on record. A Generation Resource without sites has an EPS Meter."""
    if mra.offer:
        return testing_rule(described_sites(mra.offer.sites()), mra.offer.metering)
    return testing_rule(described_sites(mra.sites()["site"].unique()), "eps")


def _raise_testing_deadlines(agreement: Agreement, act: Act) -> None:
    for mra in agreement.mras.filter(ready_on=None):
        if mra.offer_id or mra.start_date > act.today:
            _testing_rule(mra).start(mra, act, mra.start_date, party=agreement.qse)


ON_EXECUTED.extend([take_over_sites, _raise_testing_deadlines])


@transition(Mra, "record-readiness")
def record_readiness(mra: Mra, act: Act, *, ready_on: date) -> None:
    not_in_future(ready_on, act, "ready_on")
    mra.ready_on = ready_on
    for rule in (TESTING, EARLY_TESTING):
        rule.meet(mra, act)
