"""Braunig's NSO, from its receipt to the Board."""

from datetime import date
from decimal import Decimal

from core.models.deadlines import Deadline
from rmr.services import needs
from tests.rmr import nso_steps as steps


def test_one_of_three_units_is_needed_and_its_rfp_deadline_is_waived(cast):
    unit = steps.braunig_3(cast)
    assert [each.status for each in unit.nso.units.all()] == ["not_needed", "not_needed", "needed"]
    assert steps.clock(unit.nso) == {
        "nso-posting": (date(2024, 3, 20), "met"),
        "nso-comments": (date(2024, 4, 3), "met"),
        "nso-status-notice": (date(2024, 4, 12), "met"),
        "nso-results-notice": (date(2024, 5, 3), "met"),
        "nso-progress-notice": (date(2024, 5, 6), "open"),
        "nso-analysis": (date(2024, 5, 12), "met"),
        "nso-outcome": (date(2024, 8, 10), "open"),
    }
    assert steps.clock(unit) == {
        "nso-part-iii": (date(2024, 5, 2), "open"),
        "nso-first-budget": (date(2024, 5, 2), "open"),
        "nso-rfp": (date(2024, 5, 2), "waived"),
        "nso-negotiations": (date(2024, 5, 3), "open"),
    }
    assert len({hour.date.replace(day=1) for hour in needs.hours_of_need(unit)}) == 24
    assert needs.shift_factors(unit) == {steps.LINE: Decimal("-0.25")}

    steps.part_iii(cast, unit, date(2024, 5, 1))
    steps.board_decides(cast, unit, on=date(2024, 12, 3))
    assert unit.board_approved("rmr")
    assert Deadline.objects.get(rule="nso-outcome").late
