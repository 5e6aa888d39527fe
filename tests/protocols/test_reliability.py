"""The criteria of 3.14.1.2(3)(c) at their edges, and the dates of suspensions."""

from datetime import date
from decimal import Decimal

import pytest

from protocols.rmr.reliability import CONDITIONS, judge
from protocols.rmr.suspensions import covers_summer, next_report_day

DAY = date(2024, 4, 1)


@pytest.mark.parametrize(
    ("condition", "flow", "shift", "impact", "deficient", "material"),
    [
        ("pre_contingency", "1000", "25", None, False, False),
        ("pre_contingency", "1000.01", "25", None, True, True),
        ("pre_contingency", "-1000.01", "25", None, True, True),
        ("contingency", "1100", "25", None, False, False),
        ("contingency", "1100.01", "25", None, True, True),
        ("contingency", "1200", "2", "9", True, False),
        ("contingency", "1200", "2.01", "9", True, True),
        ("contingency", "1200", "25", "5", True, False),
        ("contingency", "1200", "25", "0", True, False),
        ("contingency", "1200", "12.5", None, True, False),  # 12.5% of 400 MW is 5% of 1,000 MVA
        ("contingency", "1200", "12.51", None, True, True),
        ("contingency", "1200", "-25", None, True, False),
        ("unit_out", "2000", "25", None, False, False),
        ("transformer_out", "2000", "25", None, False, False),
    ],
)
def test_an_overload_must_exceed_each_threshold(condition, flow, shift, impact, deficient, material):
    figures = {"flow_mva": Decimal(flow), "shift_factor_pct": Decimal(shift), "impact_pct": impact and Decimal(impact)}
    verdict = judge({"issue": "overload", "condition": condition, "rating_mva": 1000} | figures, 400, DAY)
    assert (verdict.deficient, verdict.material) == (deficient, material)


@pytest.mark.parametrize("issue", ["instability", "cascading"])
def test_instability_and_cascading_need_no_threshold(issue):
    rows = [{"issue": issue, "condition": condition, "shift_factor_pct": 0} for condition in CONDITIONS]
    assert all(judge(row, 1, DAY).material for row in rows)


@pytest.mark.parametrize(
    ("first", "last", "covered"),
    [
        ("2025-06-01", "2025-09-30", True),
        ("2025-06-02", "2025-12-31", False),
        ("2025-01-01", "2025-09-29", False),
        ("2024-12-01", "2025-10-15", True),
        ("2025-05-01", "2026-01-31", True),
        ("2025-07-01", "2026-06-15", False),
    ],
)
def test_a_season_holds_june_to_september(first, last, covered):
    assert covers_summer(date.fromisoformat(first), date.fromisoformat(last)) is covered


def test_reports_fall_due_on_april_1_and_october_1():
    days = [date(2025, 4, 1), date(2025, 4, 2), date(2025, 10, 2)]
    assert [next_report_day(day) for day in days] == [date(2025, 4, 1), date(2025, 10, 1), date(2026, 4, 1)]
