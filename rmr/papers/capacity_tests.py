from collections.abc import Iterator
from decimal import Decimal

from agreements.papers.letters import letterhead
from core.blocks import Block, Facts, Figures, Text
from core.documents import paper
from core.values import as_text
from protocols.calendar import day_of, hour_of
from protocols.exact import rounded
from protocols.formula import given
from protocols.rmr_formulas import RMRCRF
from rmr.models.capacity_tests import CapacityTest


def result(test: CapacityTest) -> Iterator[Block]:
    """Against the capacity of the test's month, or of the first month for a test before the term."""
    months = test.unit.months
    terms = months.filter(month__lte=day_of(test.started_at)).last() or months.first()
    if test.tested_mw is None or terms is None:
        return
    factor = RMRCRF(
        RMRTCAP=given("RMRTCAP", test.tested_mw, "The test"),
        RMRTCAPA=given("RMRTCAPA", test.adjustment_mw, "The test"),
        RMRCCAP=given("RMRCCAP", terms.capacity_mw, "The agreement"),
    )
    kept: Decimal = rounded(factor.value * 100, 2)
    yield Figures(
        [
            ("Tested Capacity (MW)", test.tested_mw, "By net meter readings"),
            ("Contracted capacity (MW)", terms.capacity_mw, f"{terms.month:%B %Y}"),
            ("Incentive kept (%)", kept, "Capacity reduction factor, 6.6.6.1"),
        ]
    )
    yield Text(
        f"The result applies from {as_text(hour_of(test.started_at).start)} until the next test. Each 1% of shortfall "
        "takes 2% off the incentive, unless an adjustment makes up all of it:"
    )
    yield Text(factor.filled, fixed=True)


@paper(
    "capacity-test-report",
    "Capacity Test Report",
    edition=lambda test: str(test.version) if test.status == "reported" else None,
    kept=True,
)
def report(test: CapacityTest) -> Iterator[Block]:
    yield letterhead(test.unit.agreement, day_of(test.reported_at or test.created_at))
    yield from result(test)
    yield Facts.of(test, "unit", "started_at", "required_by_ercot", "adjustment_mw", "remarks")
