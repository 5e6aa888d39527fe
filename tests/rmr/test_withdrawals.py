"""Withdrawing an NSO, one of its units or the Board's decision, and what falls away with it."""

from datetime import date

import pytest

from agreements.services.signing import send_for_signature
from core.acts import Forbidden
from core.models.deadlines import Deadline
from protocols.calendar import month_end
from protocols.refusals import Refused
from rmr.services import evaluations, needs
from rmr.services.withdrawals import withdraw_nso, withdraw_unit
from tests import contracts
from tests.rmr import budget_steps
from tests.rmr import nso_steps as steps

TWO = {"BAYOU_2": 200, "BAYOU_3": 400}
LATER = date(2024, 9, 3)


def test_a_withdrawn_nso_leaves_no_budget_or_deadline_open(cast, web):
    budget = budget_steps.sent(cast, unit := steps.needed_unit(cast))
    withdraw_nso(unit.nso, cast.act("owner", LATER, "Prices rose."))
    assert "No longer needed" in web("staff").get(f"/budgets/{budget.pk}/").text
    assert not Deadline.objects.filter(status="open").exists()


def test_it_also_cancels_an_unsigned_agreement(cast):
    agreement = budget_steps.agreement_from(cast, unit := steps.needed_unit(cast))
    withdraw_nso(unit.nso, cast.act("owner", LATER, "Prices rose."))
    agreement.refresh_from_db()
    assert (agreement.status, unit.budgets.get().status) == ("cancelled", "lapsed")


def test_the_evaluation_goes_on_without_a_withdrawn_unit_which_may_be_filed_again(cast):
    nso, act = steps.filed(cast, TWO), cast.act("owner", steps.RECEIVED, "It is repaired.")
    small, large = nso.units.all()
    with pytest.raises(Forbidden):
        withdraw_unit(large, cast.act("qse-birch", reason="No."))
    withdraw_unit(large, act)
    with pytest.raises(Refused, match="Withdraw the NSO instead"):
        withdraw_unit(small, act)
    steps.study(cast, nso, [steps.overload("BAYOU_3")])
    evaluations.determine(nso, cast.act("staff", LATER), units=[{"resource": small.resource, "needed": False}])
    assert (nso.status, [each.status for each in nso.units.all()]) == ("not_needed", ["not_needed", "withdrawn"])
    assert steps.filed(cast).status == "evaluation"


def test_withdrawing_the_only_needed_unit_stops_the_clock(cast, api):
    nso = steps.determine(cast, steps.filed(cast, TWO))
    url = f"/api/v1/nso-units/{nso.units.last().pk}/withdraw/"
    assert api("owner").post(url, {"reason": "It stays in service."}).data["status"] == "withdrawn"
    nso.refresh_from_db()
    assert (nso.status, Deadline.objects.filter(status="open").count()) == ("not_needed", 0)


def test_an_unfinished_budget_lapses_when_the_board_chooses_no_rmr_agreement(cast):
    budget = budget_steps.sent(cast, unit := steps.needed_unit(cast))
    steps.board_decides(cast, unit, "mra")
    budget.refresh_from_db()
    assert (budget.status, steps.clock(budget)["rmr-budget-selections"][1]) == ("lapsed", "lapsed")


@pytest.mark.parametrize("sent", [False, True])
def test_an_unsigned_agreement_loses_the_boards_approval_when_that_is_taken_back(cast, sent):
    unit = steps.board_decides(cast, steps.needed_unit(cast))
    act = cast.act("staff", date(2024, 10, 11), "It was recorded for the wrong unit.")
    agreement = budget_steps.agreement_from(cast, unit, on=act.today)
    if sent:
        send_for_signature(agreement, act)
    needs.reopen_decision(unit, act)
    with pytest.raises(Refused, match="Board has not approved"):
        send_for_signature(agreement, act)


def test_a_withdrawn_nso_still_shows_what_its_study_found(cast, web):
    nso = steps.needed_unit(cast).nso
    withdraw_nso(nso, cast.act("owner", LATER, "Prices rose."))
    page = web("qse-alder").get(f"/nsos/{nso.pk}/").text
    assert (steps.LINE in page, "found no overload" in page) == (True, False)


def test_a_step_that_would_be_refused_is_not_offered(cast, api):
    def offered(user, address):
        return api(user).get(f"/api/v1/{address}/").data["actions"].keys()

    suspended = steps.determine(cast, steps.filed(cast), needed=())
    assert "withdraw" not in offered("owner", f"nsos/{suspended.pk}")
    fresh = steps.filed(cast, {"BAYOU_2": 200}, cast.today, suspension_date=cast.month(7))
    steps.study(cast, fresh, [], cast.today)
    assert offered("staff", f"nsos/{fresh.pk}") & {"withdraw", "determine"} == {"withdraw"}
    coming = contracts.rmr_agreement(cast, cast.month(2), month_end(cast.month(2)))
    open_now = offered("owner", f"rmr-agreements/{coming.pk}")
    assert open_now & {"amend", "availability-change", "update-budget"} == {"amend"}
