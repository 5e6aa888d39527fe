"""Amendments, including those for major equipment modifications (3.14.1.18, 3.14.1.13(1))."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.capital import CapitalItem
from agreements.models.changes import Amendment, AmendmentSignature
from agreements.models.signatures import Side, opposite, side_of
from agreements.papers import amendments as papers
from agreements.papers.agreements import ERCOT_NAME
from agreements.services import hooks, terms
from agreements.services.agreements import require_plausible_term
from agreements.services.capital import add_capital_item
from agreements.services.hooks import followed_by
from agreements.services.signing import HOW_TO_SIGN, pdf_sha256, signature_values
from core.acts import Act, Conflict
from core.audit import save, save_changes
from core.deadlines import DeadlineRule
from core.values import as_json
from core.workflow import transition
from market.models.resources import Resource
from protocols.calendar import DAY, day_of, month_end
from protocols.refusals import Problem, Refused

Rows = Sequence[Mapping[str, Any]]

COST_NOTICE = DeadlineRule(
    "amendment-cost-notice", "3.14.1.13(3)", "Issue the Market Notice of the amended Standby Cost", -10
)


def _set(
    amendment: Amendment,
    act: Act,
    *,
    purpose: str,
    kind: str = Amendment.Kind.TERMS,
    resource: Resource | None = None,
    changes: Rows = (),
    capital_items: Rows = (),
    stop_date: date | None = None,
) -> None:
    """Each of `changes` has a `term`, its `value`, a `first_month` and optionally a `last_month`."""
    agreement = amendment.agreement
    resources = list(agreement.resources())
    resource = resource or (resources[0] if len(resources) == 1 else None)
    if resource is None or resource not in resources:
        raise Refused(Problem("Choose the unit or MRA of this agreement that it changes.", "resource"))
    if kind != Amendment.Kind.TERMS and agreement.service != "rmr":
        raise Refused(Problem("That kind of amendment is for an RMR agreement.", "kind"))
    if not (changes or capital_items or stop_date):
        raise Refused(Problem("Give a change of terms, a capital item or a later Stop Date.", "changes"))
    if stop_date and stop_date <= agreement.stop_date:
        message = f"The term runs through {agreement.stop_date}. To shorten it, terminate by mutual agreement."
        raise Refused(Problem(message, "stop_date"))
    amendment.purpose, amendment.kind, amendment.resource = purpose, kind, resource
    require_plausible_term(agreement.start_date, stop_date or agreement.stop_date)
    amendment.stop_date, amendment.former_stop_date = stop_date, agreement.stop_date
    amendment.capital_items = [as_json(dict(row)) for row in capital_items]
    amendment.changes = [as_json(dict(row) | {"value": str(row["value"])}) for row in changes]
    amendment.changes = _rehearse(amendment, act)


def _rehearse(amendment: Amendment, act: Act) -> list[dict[str, str]]:
    """Make the changes and undo them, so that a proposal meets every check that its execution will."""
    with transaction.atomic():
        changes = _apply(amendment, act)
        transaction.set_rollback(True)
    return changes


def _apply(amendment: Amendment, act: Act) -> list[dict[str, str]]:
    """Returns the changes with their last months and with what they replaced."""
    agreement = Agreement.objects.get(pk=amendment.agreement_id)
    terms.require_running(agreement, act)
    if agreement.stop_date != amendment.former_stop_date:
        raise Conflict("The Stop Date has moved since this was proposed. Revise it, or propose another.")
    with terms.still_settles(agreement):
        if amendment.stop_date:
            keeper_of(agreement).move_stop(agreement, act, amendment.stop_date)
        save(agreement, act, f"Amended (amendment {amendment.number})")
        changes = list(_change_months(amendment, agreement, act))
    for item in amendment.added_items():
        values = {name: getattr(item, name) for name in ("resource", *CapitalItem.ESTIMATES)}
        add_capital_item(act, agreement, added_on=act.today, **values)
    return changes


def _plain(value: Any) -> str:
    return "" if value is None else str(as_json(value))


def _change_months(amendment: Amendment, agreement: Agreement, act: Act) -> Iterator[dict[str, str]]:
    keeper = keeper_of(agreement)
    seen: set[tuple[str, date]] = set()
    first_day, last_day = keeper.days(agreement, amendment.resource)

    def refusal(message: str) -> Refused:
        return Refused(Problem(f"Row {number}: {message}", "changes"))

    for number, row in enumerate(amendment.changes, 1):  # noqa: B007
        term, first = row["term"], date.fromisoformat(row["first_month"])
        last = date.fromisoformat(row["last_month"]) if row.get("last_month") else last_day.replace(day=1)
        if term not in keeper.terms:
            raise refusal(f"An amendment can change these terms: {', '.join(keeper.terms)}.")
        try:
            value = keeper.parse(term, row["value"])
        except (ValidationError, Refused) as error:
            raise refusal(" ".join(getattr(error, "messages", [str(error)]))) from None
        if max(first, first_day) < act.today:
            raise refusal(f"{first:%B %Y} has begun. An amendment changes only months that are still to come.")
        if term == "standby_cost" and (latest := day_of(COST_NOTICE.due(max(first, first_day)))) < act.today:
            raise refusal(
                f"The market gets ten days' notice of a new Standby Cost (Protocols {COST_NOTICE.section}). "
                f"For {first:%B %Y}, both parties had to sign by {latest}."
            )
        months = list(keeper.months(agreement, amendment.resource).filter(month__range=(first, last)))
        if not months or first < first_day.replace(day=1) or last > last_day:
            raise refusal(f"Give months under contract, in order, from {first_day:%B %Y} through {last_day:%B %Y}.")
        if seen & (touched := {(term, each.month) for each in months}):
            raise refusal("An earlier row already changes this term in one of these months.")
        seen |= touched
        was = "; ".join(dict.fromkeys(_plain(keeper.value(each, term)) for each in months))
        for partner in keeper.partners(agreement, amendment.resource) if term in keeper.shared_terms else ():
            months += keeper.months(agreement, partner).filter(month__range=(first, last))
        for month in months:
            save_changes(month, {term: value}, act, f"Amended (amendment {amendment.number})")
        yield {
            "term": term,
            "first_month": str(first),
            "last_month": str(last),
            "value": _plain(value),
            "was": was,
        }


def _tell_other_side(amendment: Amendment, act: Act, what: str, text: str) -> None:
    hooks.tell_side(amendment, opposite(side_of(act.user)), f"{amendment} {what}", text)


_REVIEW = "Either party may revise or withdraw it. Staff then send it for signature."


@transition(Agreement, "amend")
def propose_amendment(agreement: Agreement, act: Act, **values: Any) -> Amendment:
    amendment = Amendment(agreement=agreement, number=agreement.amendments.count() + 1)
    _set(amendment, act, **values)
    save(amendment, act, "Proposed")
    _tell_other_side(amendment, act, "is proposed", _REVIEW)
    return amendment


@transition(Amendment, "edit")
def revise_amendment(amendment: Amendment, act: Act, **values: Any) -> None:
    _set(amendment, act, **values)
    _tell_other_side(amendment, act, "is revised", _REVIEW)


def _request_pdf(amendment: Amendment, act: Act) -> None:
    papers.for_signature.request(amendment, act)


@followed_by(_request_pdf)
@transition(Amendment, "send")
def send_amendment_for_signature(amendment: Amendment, act: Act, *, board_approved_on: date | None = None) -> None:
    long = bool(amendment.stop_date and terms.is_long(amendment.agreement, amendment.stop_date))
    terms.require_board(act, long, board_approved_on)
    amendment.board_approved_on, amendment.changes = board_approved_on, _rehearse(amendment, act)
    _tell_other_side(amendment, act, "is ready for your signature", HOW_TO_SIGN)


def _sign(amendment: Amendment, act: Act, side: str, company: str, values: dict[str, str]) -> None:
    if _rehearse(amendment, act) != amendment.changes:
        raise Conflict(
            "The terms that it replaces have changed since the PDF was made. Withdraw it and propose another."
        )
    present = pdf_sha256(papers.for_signature, amendment)
    signed = signature_values(act, side, company, list(amendment.signatures.all()), present, **values)
    save(AmendmentSignature(amendment=amendment, **signed), act, "Signed")


def _once_both_have_signed(amendment: Amendment, act: Act) -> None:
    if AmendmentSignature.objects.filter(amendment=amendment).count() < len(Side):
        _tell_other_side(amendment, act, "needs your signature", HOW_TO_SIGN)
    else:
        _execute(amendment, act.by_system)
        # The copies name the parties, so they are made before an assignment can change those.
        papers.signed_copy.request(amendment, act)
        papers.public_copy.request(amendment, act)


@followed_by(_once_both_have_signed)
@transition(Amendment, "sign")
def sign_amendment(amendment: Amendment, act: Act, **values: str) -> None:
    _sign(amendment, act, Side.PARTICIPANT, amendment.agreement.signer.name, values)


@followed_by(_once_both_have_signed)
@transition(Amendment, "countersign")
def sign_amendment_for_ercot(amendment: Amendment, act: Act, **values: str) -> None:
    _sign(amendment, act, Side.ERCOT, ERCOT_NAME, values)


@transition(Amendment, "execute")
def _execute(amendment: Amendment, act: Act) -> None:
    _apply(amendment, act)
    amendment.executed_on = act.today
    agreement = Agreement.objects.get(pk=amendment.agreement_id)
    hooks.term_changed(agreement, act)
    text = "Both parties have signed it, and settlement follows the new terms. The signed copy is on its page."
    hooks.tell_all(amendment, agreement, f"{amendment} is executed", text)
    _announce(amendment, agreement, act)


def _announce(amendment: Amendment, agreement: Agreement, act: Act) -> None:
    first_day, last_day = keeper_of(agreement).days(agreement, amendment.resource)
    starts = [max(first_day, date.fromisoformat(row["first_month"])) for row in amendment.changes]
    ends = [min(last_day, month_end(date.fromisoformat(row["last_month"]))) for row in amendment.changes]
    new_costs = [day for day, row in zip(starts, amendment.changes, strict=True) if row["term"] == "standby_cost"]
    if amendment.stop_date:
        starts, ends = [*starts, amendment.former_stop_date + DAY], [amendment.stop_date]
    terms.announce(
        agreement,
        act,
        "amended",
        f"ERCOT and {agreement.signer} have amended {agreement}. {papers.summary(amendment)}",
        (min(starts, default=max(act.today, first_day)), max(ends, default=last_day)),
        COST_NOTICE.start(amendment, act, min(new_costs)) if new_costs else None,
    )


@transition(Amendment, "post")
def post_amendment(amendment: Amendment, act: Act) -> None:
    """It is part of the agreement, which is no Protected Information (1.3.1.2(1))."""
    amendment.posted_at = act.at


@transition(Amendment, "withdraw")
def withdraw_amendment(amendment: Amendment, act: Act) -> None:
    _tell_other_side(amendment, act, "is withdrawn", "The agreement stays as it is. The reason is in the history.")


def _drop_unsigned(agreement: Agreement, act: Act, why: str = "The agreement is over.") -> None:
    for amendment in agreement.amendments.filter(status__in=("proposed", "signing")):
        withdraw_amendment(amendment, act.by_system.because(why))


hooks.ON_ENDED.append(_drop_unsigned)
hooks.ON_CANCELLED.append(_drop_unsigned)
hooks.ON_NEW_SIGNER.append(partial(_drop_unsigned, why="The agreement has passed to another company."))
