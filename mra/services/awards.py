"""From staff's recommendation through the Board's decision to one agreement for each winning QSE."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl
from django.db.models import QuerySet, Subquery

from agreements.models.agreements import ABANDONED, BINDING
from agreements.services.agreements import cancel_agreement, new_agreement
from agreements.services.capital import add_capital_item
from agreements.services.signing import release_agreement, send_for_signature
from core.acts import Act, Conflict
from core.bulk import add_rows
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.models.participants import Participant
from core.workflow import transition
from market.models.resources import Resource, Site
from market.services.resources import add_resource, registered_codes
from mra.models.agreements import Mra, MraAgreement
from mra.models.evaluations import RMR_UNIT, OfferEvaluation
from mra.models.offers import Offer, OfferMonth, sites_in
from mra.models.rfps import Rfp
from mra.models.terms import MRA_TERMS
from mra.papers.offers import letter
from mra.services.agreements import add_mra
from mra.services.eligibility import USED_ONCE, described_sites
from mra.services.evaluations import Contest, standing_offers, with_shift_factors
from mra.services.offer_checks import (
    BUDGETED,
    CONDITION,
    offer_problems,
    pairing_faults,
)
from mra.services.rfps import announce, supersede_evaluations
from protocols.calendar import day_of, month_end
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from rmr.models.nsos import Option
from rmr.services.needs import record_board_decision

ALL_SIGNED = Check("award-all-signed", "22, MRA Agreement 2(G)", "Every awarded QSE signs before any agreement binds")


def _choice_problems(contest: Contest, keys: Collection[str], act: Act) -> Iterator[Problem]:
    entries = contest.entries
    if unknown := set(keys) - set(entries):
        yield Problem(f"No candidate has the key {', '.join(sorted(unknown))}.", "chosen")
        return
    for group in contest.exclusive:
        if len(both := [entries[key]["name"] for key in group if key in keys]) > 1:
            yield USED_ONCE.problem(f"{' and '.join(both)} share a site or a Resource.", "chosen")
    for offer in (each for each in standing_offers(contest.rfp) if str(each.pk) in keys):
        if offer.conditional and str(offer.colocated_with_id) not in keys:
            yield CONDITION.problem(f"{offer} was offered only together with {offer.colocated_with}.", "chosen")
        if offer.capital_items and not offer.capital_approved:
            yield BUDGETED.problem(f"Approve the capital budget of {offer} first.", "chosen")
        if offer.site_count and not _main_constraint(contest, offer):
            yield Problem(f"{offer} relieves no constraint, so its performance could not be measured.", "chosen")
        for problem in offer_problems(offer, act.at):
            yield Problem(f"{offer} is no longer eligible. {problem.message}", "chosen", problem.section)


def _main_constraint(contest: Contest, offer: Offer) -> str:
    """The one that it relieves most, of those that it relieves in every month. Its performance is measured there."""
    by_constraint: dict[str, list[Fraction]] = {}
    for constraint, *_, mw in contest.entries[str(offer.pk)]["relief"]:
        by_constraint.setdefault(constraint, []).append(Fraction(mw))
    helped = {constraint: sum(relief) for constraint, relief in by_constraint.items() if min(relief) > 0}
    return max(helped, key=helped.__getitem__, default="")


@transition(OfferEvaluation, "recommend")
def recommend_award(evaluation: OfferEvaluation, act: Act, *, chosen: Sequence[str], rationale: str = "") -> None:
    """Choosing no offer recommends no award."""
    contest = Contest.stored(evaluation)
    problems = list(_choice_problems(contest, chosen, act))
    if set(chosen) != set(evaluation.result["best"]["keys"]) and not rationale.strip():
        problems.append(Problem("This is not the least-cost result. Give your reasons.", "rationale"))
    refuse_if_any(problems)
    evaluation.recommended, evaluation.rationale = contest.judged(chosen), rationale


@transition(OfferEvaluation, "decide")
def record_award(
    evaluation: OfferEvaluation,
    act: Act,
    *,
    chosen: Sequence[str],
    decided_on: date,
    board_resolution: str = "",
    board_reasons: str = "",
    minutes: Received | None = None,
) -> None:
    """The Board may choose otherwise than staff did, or no offer at all."""
    rfp, contest = evaluation.rfp, Contest.stored(evaluation)
    problems = list(_choice_problems(contest, chosen, act))
    if not day_of(rfp.offers_due_at) <= decided_on <= act.today:
        problems.append(Problem("Give a day from the deadline for offers to today.", "decided_on"))
    if set(chosen) != set(evaluation.recommended["keys"]) and not board_reasons.strip():
        problems.append(Problem("The Board chose otherwise than staff did. Give its reasons.", "board_reasons"))
    refuse_if_any(problems)
    evaluation.decided, evaluation.decided_on = contest.judged(chosen), decided_on
    evaluation.board_resolution, evaluation.board_reasons = board_resolution, board_reasons
    if minutes:
        attach(evaluation, act, minutes, "Board resolution")
    offers, system = standing_offers(rfp), act.by_system.because("")
    winners = [offer for offer in offers if str(offer.pk) in chosen]
    qses = list(dict.fromkeys(offer.qse for offer in winners))
    for qse in qses:
        _agreement(evaluation, contest, [offer for offer in winners if offer.qse == qse], len(qses) > 1, system)
    for offer in offers:
        (_award if offer in winners else _decline)(offer, system)
    _conclude(rfp, system, awarded=bool(winners), decided_on=decided_on)
    for offer in rfp.offers.filter(status__in=("awarded", "declined", "set_aside")):
        letter.request(offer, system)
        notify(
            offer, offer.qse, f"ERCOT's decision on your offer to {rfp.number}", "The letter is on the offer's page."
        )
    _tell_the_nso(evaluation, act, bool(winners))


def _tell_the_nso(evaluation: OfferEvaluation, act: Act, awarded: bool) -> None:
    """The same vote decides the unit, if that was before the Board."""
    unit, keys = evaluation.rfp.nso_unit, evaluation.decided["keys"]
    if unit and unit.status == "recommended" and evaluation.decided_on:
        without_mra = Option.RMR if RMR_UNIT in keys else Option.ALTERNATIVE if keys else Option.NONE
        decision = (Option.BOTH if RMR_UNIT in keys else Option.MRA) if awarded else without_mra
        reasons = f"The Board decided this together with {evaluation.rfp.number}."
        record_board_decision(unit, act, decision=decision, decided_on=evaluation.decided_on, resolution=reasons)


@transition(Offer, "award")
def _award(offer: Offer, act: Act) -> None:
    """Its MRA points back to it."""


@transition(Offer, "decline")
def _decline(offer: Offer, act: Act) -> None:
    """Its letter follows."""


@transition(Rfp, "conclude")
def _conclude(rfp: Rfp, act: Act, *, awarded: bool, decided_on: date) -> None:
    if not awarded:
        rfp.status = "not_awarded"
    outcome = "approved an award. Each agreement is announced when it is signed" if awarded else "awarded no offer"
    announce(rfp, act, "decided", f"On {decided_on} the ERCOT Board {outcome}.")


def _agreement(evaluation: OfferEvaluation, contest: Contest, offers: list[Offer], shared: bool, act: Act) -> None:
    qse, terms = offers[0].qse, [offer.term() for offer in offers]
    agreement = new_agreement(
        MraAgreement,
        act,
        qse=qse,
        title=f"{qse.name}, {evaluation.rfp.number}"[:200],
        start_date=min(first for first, _ in terms),
        stop_date=max(last for _, last in terms),
        board_approved_on=evaluation.decided_on,
        board_resolution=evaluation.board_resolution,
        needs_confirmation=shared,
    )
    made: dict[int | None, Mra] = {}
    for offer in sorted(offers, key=lambda offer: offer.colocated_with_id is not None):
        sites, months = described_sites(offer.sites()), list(offer.months.values(*OfferMonth.TERMS))
        _register(sites, act)
        if sites.height:
            sites = _site_list(offer, with_shift_factors(evaluation, offer, sites, _main_constraint(contest, offer)))
        first_day, last_day = offer.term()
        made[offer.pk] = add_mra(
            agreement,
            act,
            offer=offer,
            resource=_resource(offer, max(month["capacity_mw"] for month in months), act),
            start_date=first_day,
            stop_date=last_day,
            months=months,
            sites=sites.select(pl.exclude("month")),
            colocated_with=None if pairing_faults(offer) else made.get(offer.colocated_with_id),
            **{name: getattr(offer, name) for name in MRA_TERMS},
        )
        for item in offer.capital_items:
            numbers = {name: Decimal(item.get(name) or 0) for name in ("cost", "life_years", "salvage_value")}
            add_capital_item(act, agreement, resource=made[offer.pk].resource, **item | numbers)
    send_for_signature(agreement, act)


def _resource(offer: Offer, capacity_mw: Decimal, act: Act) -> Resource:
    """Two QSEs may have chosen the same code for new MRAs. The second then carries its QSE's code too."""
    for code in (offer.code, f"{offer.code}_{offer.qse.code}"[:64]):
        if not (found := Resource.objects.filter(code__iexact=code).first()):
            stated = {name: getattr(offer, name) for name in ("kind", "qse", "settlement_point")}
            return add_resource(act, code=code, capacity_mw=capacity_mw, **stated)
        if found.qse_id == offer.qse_id:
            return found
    raise Refused(f"The code {offer.code} is another QSE's Resource.")


def _register(sites: pl.DataFrame, act: Act) -> None:
    """A new site is registered as the offer describes it. It gets its QSE when the agreement binds."""
    noies = {each.code.upper(): each.pk for each in Participant.objects.filter(noie=True, kind="tdsp")}
    known = pl.Series(list(registered_codes(sites["site"])), dtype=pl.String).implode()
    new = sites.filter(pl.col("site").is_first_distinct() & ~pl.col("site").is_in(known)).select(
        pl.col("metering").replace("none", "").fill_null(""),
        pl.col("substation", "resource_id").fill_null(""),
        code="site",
        tdsp=pl.col("noie").str.to_uppercase().replace_strict(noies, default=None, return_dtype=pl.Int64),
    )
    add_rows(Site, new.columns, new.iter_rows(), act)


def _site_list(offer: Offer, sites: pl.DataFrame) -> pl.DataFrame:
    """A site whose part differs by month gets a dated row for each month. The last stays open, for an extension."""
    varies, months = pl.col("month").is_not_null().any().over("site"), [each.month for each in offer.months.all()]
    dated = [
        sites_in(sites.filter(varies), month).with_columns(
            from_date=pl.lit(month), to_date=pl.lit(None if month == months[-1] else month_end(month), pl.Date)
        )
        for month in months
    ]
    return pl.concat([sites.filter(~varies), *dated], how="diagonal")


def agreements_of(rfp: Rfp) -> QuerySet[MraAgreement]:
    """Those of the present award."""
    made = Mra.objects.filter(offer__rfp=rfp, offer__status="awarded")
    since = rfp.evaluations.filter(status="decided").values("created_at")[:1]
    found = MraAgreement.objects.filter(pk__in=made.values("agreement"), created_at__gte=Subquery(since))
    return found.select_related("qse").order_by("number")


def awaits_confirmation(rfp: Rfp) -> bool:
    return set(agreements_of(rfp).values_list("status", flat=True)) == {"held"}


@transition(Rfp, "confirm")
def confirm_award(rfp: Rfp, act: Act) -> None:
    agreements = list(agreements_of(rfp))
    if any(each.status in BINDING for each in agreements):
        raise Conflict("The award is already in effect.")
    refuse_if_any(
        ALL_SIGNED.problem(f"{each} is not fully signed: it is “{each.get_status_display()}”.")
        for each in agreements
        if each.status != "held"
    )
    for agreement in agreements:
        release_agreement(agreement, act)
        notify(agreement, agreement.qse, f"ERCOT confirms that every QSE awarded under {rfp.number} has signed")


@transition(Rfp, "reopen")
def reopen_award(rfp: Rfp, act: Act) -> None:
    """For an award that fell through, as when a QSE will not sign. A new choice goes to the Board."""
    agreements = list(agreements_of(rfp))
    if any(each.status in BINDING for each in agreements):
        raise Conflict("An agreement is in effect. Amend or terminate it instead.")
    system = act.by_system.because(f"The award of {rfp.number} was reopened.")
    for agreement in (each for each in agreements if each.status not in ABANDONED):
        cancel_agreement(agreement, system)
    for offer in rfp.offers.filter(status__in=("awarded", "declined")):
        _reopen(offer, system)
        notify(offer, offer.qse, f"{rfp.number} is back in evaluation")
    supersede_evaluations(rfp, system)


@transition(Offer, "reopen")
def _reopen(offer: Offer, act: Act) -> None:
    """Its earlier letter stays listed."""
