from collections.abc import Iterator
from decimal import Decimal

from agreements.papers.letters import letterhead
from core.blocks import Block, Facts, Figures, Text
from core.documents import paper
from core.values import as_text
from protocols.calendar import day_of, hour_of
from protocols.exact import exact, rounded
from protocols.rmr.formulas import RMRCRF
from rmr.models.capacity_tests import CapacityTest


def result(test: CapacityTest) -> Iterator[Block]:
    """Against the capacity of the test's month, or of the first month for a test before the term."""
    months = test.unit.months
    terms = months.filter(month__lte=day_of(test.started_at)).last() or months.first()
    if test.tested_mw is None or terms is None:
        return
    factor = RMRCRF.function(exact(test.tested_mw), exact(test.adjustment_mw), exact(terms.capacity_mw))
    kept: Decimal = rounded(factor * 100, 2)
    yield Figures(
        [
            ("Tested Capacity (MW)", test.tested_mw, "By net meter readings"),
            ("Contracted capacity (MW)", terms.capacity_mw, f"{terms.month:%B %Y}"),
            ("Incentive kept (%)", kept, "Capacity reduction factor, 6.6.6.1"),
        ]
    )
    short = terms.capacity_mw - test.tested_mw
    if factor < 1:
        share = rounded(100 * exact(short) / exact(terms.capacity_mw), 4)
        effect = f"It is {as_text(short)} MW short, or {as_text(share)}%. Each 1% takes 2% off the incentive."
    else:
        effect = "The adjustment makes up the shortfall." if short > 0 else "It meets the contracted capacity."
    yield Text(f"{effect} The result applies from {as_text(hour_of(test.started_at).start)} until the next test.")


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
