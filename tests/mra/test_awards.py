from datetime import date
from decimal import Decimal

import pytest

from agreements.papers.agreements import wording_of
from agreements.services.terms import extend_agreement
from core.acts import Conflict
from core.audit import save
from core.documents import documents_of
from core.files import local_path, receive
from core.forms.tables import ReceivedTable
from core.jobs import drain
from core.models.deadlines import Deadline
from core.services.people import edit_participant
from formats.frames import from_rows
from market.models.resources import Resource, Site
from market.services.resources import add_site
from mra.models.agreements import Mra
from mra.papers.evaluations import candidates_table, headline
from mra.services import awards, offers
from mra.services.agreements import correct_terms
from protocols.calendar import day_of
from protocols.procurement.offer_tables import SITE_SHIFT_FACTORS
from protocols.refusals import Refused
from rmr.models.budgets import Budget
from rmr.services import needs
from settlement.cases import amounts_of
from tests import contracts
from tests.agreements.signing import sign
from tests.agreements.test_changes import end
from tests.mra import procurement as steps
from tests.mra.procurement import AUGUST, DECIDED, esi_id, month
from tests.rmr.nso_steps import NO_ALTERNATIVE, needed_unit

RMR = {"rmr_capacity_mw": 64, "rmr_eligible_cost": 1_000_000, "rmr_capital_cost": 500_000}


def example(cast, need):
    """At a shift factor of -0.5, with each cost as an event price, for one event."""
    rfp = steps.rfp(cast, need)
    steps.offer(cast, rfp, "A", mw=24, price=0, event_price=900_000)
    steps.offer(cast, rfp, "B", "qse-birch", "generation_resource", mw=18, price=0, event_price=500_000)
    engine = steps.offer(cast, rfp, "D", kind="other_generation", mw=5, price=0, event_price=250_000)
    steps.offer(
        cast, rfp, "C", mw=Decimal("21.4"), price=0, event_price=800_000, colocated_with=engine, conditional=True
    )
    return steps.evaluate(cast, rfp, events_per_month=1, **RMR)


def chosen(evaluation):
    return evaluation.names(evaluation.choice["keys"])


def key(evaluation, code):
    return str(evaluation.rfp.offers.get(code=code).pk)


def test_the_cheapest_cover_wins_and_each_loser_is_told_why(cast):
    evaluation = example(cast, 20)
    assert (chosen(evaluation), evaluation.choice["cents"]) == (["A (QALDER)", "B (QBIRCH)"], 1_400_000_00)
    assert [row[-1] for row in candidates_table(evaluation).rows[2:]] == [
        "The cheapest cover with it costs $150,000.00 more.",
        "It comes only with D (QALDER). The cheapest cover with it costs $150,000.00 more.",
        "The cheapest cover with it costs $200,000.00 more.",
    ]


def test_only_the_first_evaluation_waits_on_staff_and_a_later_one_starts_from_it(cast, api):
    first, staff = example(cast, 20), api("staff")
    actions = staff.get(f"/api/v1/rfps/{first.rfp_id}/").json()["actions"]
    assert "evaluate" not in actions
    made = staff.post(actions["evaluate-again"], {"rmr_eligible_cost": 0}).json()
    drain()
    second = staff.get(made["url"]).json()
    assert (second["chosen"], second["expected_cost"]) == (["RMR unit"], "500000.00")
    assert [each["expected_cost"] for each in second["candidates"] if each["name"] == "A (QALDER)"] == ["900000.00"]


def test_no_award_is_a_decision(cast):
    evaluation = example(cast, 23)
    assert chosen(evaluation) == ["RMR unit"]
    assert steps.award(cast, evaluation) == []
    assert evaluation.rfp.status == "not_awarded"
    assert {offer.status for offer in evaluation.rfp.offers.all()} == {"declined"}
    assert not Resource.objects.exists()


def test_the_same_vote_decides_a_unit_that_is_before_the_board(cast):
    unit, act = needed_unit(cast, received=date(2024, 3, 1), determined=date(2024, 4, 25)), cast.act("staff", DECIDED)
    needs.weigh_alternatives(unit, act, alternatives=NO_ALTERNATIVE)
    needs.recommend(unit, act, recommendation="mra", rationale="It costs least.")
    rfp = steps.rfp(cast, 5, nso_unit=unit, resource=unit.resource)
    steps.offer(cast, rfp)
    steps.award(cast, steps.evaluate(cast, rfp))
    unit.refresh_from_db()
    assert (unit.decision, unit.decided_on) == ("mra", DECIDED)


def test_the_rmr_unit_is_priced_from_its_approved_budget(cast, web):
    unit = needed_unit(cast, received=date(2024, 3, 1), determined=date(2024, 4, 25))
    rfp = steps.rfp(cast, 5, nso_unit=unit, resource=unit.resource)
    with pytest.raises(Refused, match="Give the RMR unit's costs"):
        steps.evaluate(cast, rfp, rmr_capacity_mw=64)
    months = {"2024-07-01": [0, 70_000, 0, 0], "2024-08-01": [100_000, 0, 4_000, 9], "2024-09-01": [1, 1, 1, 1]}
    period = {"start_date": date(2024, 7, 1), "stop_date": date(2024, 9, 30), "approved_months": months}
    budget = Budget(nso_unit=unit, resource=unit.resource, owner=cast.companies["BAYOUGEN"], **period)
    budget.status = "approved"
    save(budget, cast.act("staff"), "Approved")
    assert "The approved budget gives $74,000.00." in web("staff").get(f"/rfps/{rfp.pk}/evaluate/").text
    # 100,000 with its incentive of 10%, and 74,000 without. September and fuel are left out.
    assert steps.evaluate(cast, rfp, rmr_capacity_mw=64).choice["cents"] == 184_000_00


def test_another_choice_needs_a_reason_and_must_honor_conditions(cast):
    evaluation, act = example(cast, 20), cast.act("staff", DECIDED)
    with pytest.raises(Refused, match=r"(?s)only together with D.*Give your reasons"):
        awards.recommend_award(evaluation, act, chosen=[key(evaluation, "B"), key(evaluation, "C")])
    awards.recommend_award(evaluation, act, chosen=[key(evaluation, "A")], rationale="B cannot be built in time.")
    assert evaluation.choice["shortfall_mwh"] == f"{8 * 110}.000"
    assert list(headline(evaluation))[-1].rows == [["North", AUGUST, 15, 20, 8]]
    with pytest.raises(Refused, match="Give its reasons"):
        awards.record_award(evaluation, act, chosen=[], decided_on=DECIDED)


def test_a_site_that_two_qses_offer_is_awarded_once(cast):
    rfp, shared = steps.rfp(cast, 10), [{"site": esi_id("SHARED"), "capacity_mw": 10}]
    steps.offer(cast, rfp, "ONE", sites=shared, price=1)
    steps.offer(cast, rfp, "TWO", "qse-birch", sites=shared, price=2)
    steps.offer(cast, rfp, "THREE", "qse-birch", price=9)
    evaluation = steps.evaluate(cast, rfp)
    assert chosen(evaluation) == ["ONE (QALDER)", "THREE (QBIRCH)"]
    with pytest.raises(Refused, match="share a site"):
        awards.recommend_award(evaluation, cast.act("staff"), chosen=evaluation.result["order"], rationale="All")


@pytest.mark.parametrize(
    ("hours", "relief", "dollars"),
    [
        # 20 MWh over the five hours of need is 4 MW. Standby: 110 hours x 10 MW x $10 x 20/50. An event gives 20 MWh.
        ("15-19", "2.000000", 4_400 + 2_000),
        # The block is longer, but only the same five hours are needed. Standby: 220 x 10 x $10 x 20/100.
        ("12-21", "2.000000", 4_400 + 2_000),
    ],
)
def test_a_battery_is_credited_and_priced_by_what_it_can_hold(cast, hours, relief, dollars):
    rfp, battery = steps.rfp(cast, 2), {"kind": "generation_resource", "storage_mwh": 20, "variable_price": 100}
    steps.offer(cast, rfp, months=[month(hours_ending=hours)], **battery)
    evaluation = steps.evaluate(cast, rfp, events_per_month=1, hours_per_event=4)
    assert evaluation.choice["cents"] == 100 * dollars
    assert list(evaluation.choice["tightest"]["North"]["month"][0]["relief"].values()) == [relief]


def test_transmission_counts_only_once_it_is_in_service(cast):
    rfp, line = steps.rfp(cast, 5), {"name": "Line", "cost": Decimal(5), "constraint": "North", "relief_mw": 9}
    steps.offer(cast, rfp)
    first = steps.evaluate(cast, rfp, transmission=[line | {"ready_on": date(2024, 8, 2)}])
    assert chosen(first) == ["ELM (QALDER)"]
    assert chosen(steps.evaluate(cast, rfp, transmission=[line | {"ready_on": AUGUST}])) == ["Line"]
    with pytest.raises(Conflict, match="Superseded"):
        awards.recommend_award(first, cast.act("staff"), chosen=[])


def test_the_award_carries_every_term_into_the_agreement(cast):
    september, staff = date(2024, 9, 1), cast.act("staff", DECIDED)
    rfp = steps.rfp(cast, 8, stop_date=date(2024, 9, 30))
    item = {"description": "Switch", "cost": Decimal(900), "life_years": Decimal(7), "macrs_class": 5}
    both = [month(capex=900), month(month=september)]
    engine = steps.offer(
        cast, rfp, "ENGINE", kind="other_generation", months=both, capital_items=[item], revenue_meter="RID_77"
    )
    one, two = esi_id("1"), esi_id("2")
    sites = [{"site": one, "capacity_mw": 6, "substation": "Oak"}, {"site": two, "capacity_mw": 4}]
    sites.append({"site": two, "capacity_mw": 1, "month": september})
    terms = {"months": [month(), month(7, 11, month=september)], "ramp_minutes": 30, "heat_rate": 9}
    steps.offer(cast, rfp, sites=sites, colocated_with=engine, conditional=True, **terms)
    factors = from_rows(SITE_SHIFT_FACTORS, [{"site": "OAK", "constraint": "North", "shift_factor": Decimal("-0.2")}])
    evaluation = steps.evaluate(cast, rfp, site_factors=ReceivedTable(receive("f.csv", b"f"), factors, []))
    assert evaluation.choice["tightest"]["North"]["month"][0]["margin"] == "0.200000"
    again = steps.evaluate(cast, rfp, keep_site_factors=True)
    assert again.choice == evaluation.choice
    evaluation = again
    assert not Site.objects.exists()
    with pytest.raises(Refused, match="Approve the capital budget"):
        steps.award(cast, evaluation)
    offers.approve_capital(engine, staff)

    (agreement,) = steps.award(cast, evaluation)

    sign(cast, agreement, "qse-alder", DECIDED)
    load = Mra.objects.get(resource__code="ELM")
    assert (agreement.status, agreement.stop_date) == ("executed", date(2024, 9, 30))
    assert (str(load.colocated_with), load.ramp_minutes, load.heat_rate) == ("ENGINE", 30, 9)
    assert list(load.months.values_list("capacity_mw", "standby_price")) == [(10, 10), (7, 11)]
    assert load.sites().select("site", "capacity_mw", "shift_factor", "from_date", "to_date").rows() == [
        (one, 6, Decimal("-0.2"), None, None),
        (two, 4, Decimal("-0.5"), AUGUST, date(2024, 8, 31)),
        (two, 1, Decimal("-0.5"), september, None),
    ]
    assert Site.objects.filter(metering="advanced", qse=agreement.qse).count() == 3
    assert list(agreement.capital_items.values_list("resource__code", "cost", "macrs_class")) == [("ENGINE", 900, 5)]
    for protected in (one, "RID_77"):
        assert protected in repr(wording_of(agreement))
        assert protected not in repr(wording_of(agreement, "public"))
    assert {day_of(each.due_at) for each in Deadline.objects.filter(rule="mra-testing")} == {date(2024, 7, 22)}
    with pytest.raises(Refused, match="terms of its offer"):
        correct_terms(load, staff.because("More"), months=[month(price=99)])


def test_a_conditional_pair_with_different_hours_is_awarded_but_measured_apart(cast):
    rfp = steps.rfp(cast, 10)
    engine = steps.offer(cast, rfp, "ENGINE", kind="other_generation", months=[month(hours_ending="1-24")])
    steps.offer(cast, rfp, colocated_with=engine, conditional=True)
    (agreement,) = steps.award(cast, steps.evaluate(cast, rfp))
    assert [mra.colocated_with for mra in agreement.mras.all()] == [None, None]


def test_no_agreement_binds_until_all_have_signed_and_ercot_confirms(cast):
    evaluation, staff = example(cast, 20), cast.act("staff", DECIDED)
    alder, birch = steps.award(cast, evaluation)
    sign(cast, alder, "qse-alder", DECIDED)
    with pytest.raises(Refused, match=r"Birch.*not fully signed"):
        awards.confirm_award(evaluation.rfp, staff)
    sign(cast, birch, "qse-birch", DECIDED)
    assert (alder.status, birch.status) == ("held", "held")
    awards.confirm_award(evaluation.rfp, staff)
    assert [each.status for each in awards.agreements_of(evaluation.rfp)] == ["executed", "executed"]


def test_a_site_changes_its_qse_only_once_the_agreement_binds(cast):
    def represented():
        return list(Site.objects.order_by("code").values_list("qse__code", flat=True))

    rfp, sites = steps.rfp(cast, 5), [{"site": esi_id(code), "capacity_mw": 5} for code in ("KNOWN", "NEW")]
    add_site(cast.act("staff"), code=esi_id("KNOWN"), qse=cast.companies["QBIRCH"])
    steps.offer(cast, rfp, sites=sites)
    (agreement,) = steps.award(cast, steps.evaluate(cast, rfp))
    assert represented() == ["QBIRCH", None]
    sign(cast, agreement, "qse-alder", DECIDED)
    assert represented() == ["QALDER", "QALDER"]


def test_a_winner_that_has_lost_its_qualification_cannot_contract(cast):
    (agreement,) = steps.award(cast, example(cast, 12))
    edit_participant(cast.companies["QALDER"], cast.act("admin"), qualified=False)
    with pytest.raises(Refused, match="not a qualified QSE"):
        sign(cast, agreement, "qse-alder", DECIDED)


def test_the_letter_gives_the_reason_for_setting_an_offer_aside(cast):
    rfp = steps.rfp(cast, 5)
    offers.set_offer_aside(offer := steps.offer(cast, rfp), cast.act("staff", DECIDED, "It is in the load forecast."))
    steps.award(cast, steps.evaluate(cast, rfp))
    drain()
    (letter,) = documents_of(offer, cast.users["qse-alder"])
    assert b"It is in the load forecast." in local_path(letter.file).read_bytes()


def test_a_month_that_was_not_offered_is_not_paid(cast):
    october = date(2024, 10, 1)
    rfp = steps.rfp(cast, 5, stop_date=date(2024, 10, 31))
    steps.offer(cast, rfp, kind="generation_resource", months=[month(), month(month=october)])
    sign(cast, *steps.award(cast, steps.evaluate(cast, rfp)), "qse-alder", DECIDED)
    contracts.flat_load(cast, date(2024, 9, 1))
    assert not any(amounts_of(contracts.settled(cast, first=date(2024, 9, 1)))["amount"])


def test_an_award_that_falls_through_is_made_again(cast):
    evaluation = example(cast, 12)
    (first,) = steps.award(cast, evaluation)
    rfp, act = evaluation.rfp, cast.act("admin", DECIDED, "It will not sign.")
    awards.reopen_award(rfp, act)
    offers.set_offer_aside(rfp.offers.get(code="A"), act)
    (second,) = steps.award(cast, steps.evaluate(cast, rfp, events_per_month=1))
    first.refresh_from_db()
    assert (first.status, sorted(map(str, second.resources()))) == ("cancelled", ["C", "D"])


def test_an_mra_that_is_terminated_before_it_starts_owes_no_testing_and_is_not_extended(cast):
    november, staff = date(2024, 11, 1), cast.act("staff", DECIDED)
    rfp = steps.rfp(cast, 10, stop_date=date(2024, 12, 31))
    steps.offer(cast, rfp, months=[month(), month(month=date(2024, 12, 1))])
    steps.offer(cast, rfp, "LATE", months=[month(month=november)])
    evaluation = steps.evaluate(cast, rfp)
    awards.recommend_award(evaluation, staff, chosen=evaluation.result["order"], rationale="Both")
    awards.record_award(evaluation, staff, chosen=evaluation.result["order"], decided_on=DECIDED)
    agreement = sign(cast, awards.agreements_of(rfp).get(), "qse-alder", DECIDED)
    for resource in Resource.objects.order_by("-code"):
        end(cast, agreement, date(2024, 7, 1), resource=resource)
    owed = Deadline.objects.filter(rule="mra-testing")
    assert dict(owed.values_list("subject_name", "status")) == {"ELM": "open", "LATE": "lapsed"}
    with pytest.raises(Refused, match="nothing to extend"):
        extend_agreement(agreement, cast.act("staff", date(2024, 7, 2)), stop_date=november, need="More")
