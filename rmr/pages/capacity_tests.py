"""An RMR unit in its term: Capacity Tests, Planned Outages and rolling availability."""

from datetime import date
from decimal import Decimal

from agreements.models.agreements import BINDING
from core.access import Viewer
from core.actions import Action
from core.acts import Act
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Collection
from core.values import Link
from protocols.agreement_terms import MOST_CAPACITY_TESTS
from protocols.exact import rounded
from rmr.forms import capacity_tests as forms
from rmr.models.agreements import RmrAgreement
from rmr.models.capacity_tests import CapacityTest
from rmr.models.outages import PlannedOutage
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.papers import capacity_tests as papers
from rmr.services import capacity_tests, outages
from rmr.services.availability import default_level

_UNIT = Attribute("unit", get=lambda record: record.unit.resource)
_AGREEMENT = Attribute("agreement", get=lambda record: record.unit.agreement)

CAPACITY_TESTS = Collection(
    CapacityTest,
    "capacity-tests",
    menu="RMR",
    about="One-hour tests of RMR units. A result below the contracted capacity reduces the incentive.",
    empty="No Capacity Tests. Staff require one, or a unit's owner asks for one.",
    key=[_UNIT, "started_at"],
    columns=[_AGREEMENT, "required", "tested_mw"],
    fields=["on_line_since", "short_notice", "adjustment_mw", "reported_at", "remarks"],
    search=["unit__resource__code"],
    related=["unit__resource", "unit__agreement"],
    parent="agreement",
    create=Action(
        capacity_tests.arrange_test,
        forms.NewTestForm,
        "ERCOT may require four tests in a term, on two hours' notice. A Participant may ask for any number.",
        label="Arrange a test",
    ),
    actions=[
        Action(capacity_tests.approve_test),
        Action(capacity_tests.report_test, forms.ResultForm, "The Participant gets the report as a PDF."),
        Action(capacity_tests.correct_test, forms.ResultForm, "A new report is issued. Runs already made stay."),
        Action(capacity_tests.refuse_test, about="Approval may not be withheld unreasonably."),
        Action(capacity_tests.withdraw_test),
        Action(capacity_tests.cancel_test),
    ],
    papers=[papers.report],
)


@CAPACITY_TESTS.panel("Result", order=-1)
def result(test: CapacityTest, user: Viewer) -> Blocks:
    return papers.result(test)


OUTAGES = Collection(
    PlannedOutage,
    "planned-outages",
    menu="RMR",
    about="Time off for work on an RMR unit. ERCOT answers within 30 days, and rejects one only for reliability.",
    empty="No Planned Outages. A unit's owner submits them, starting before the term.",
    key=[_UNIT],
    columns=[_AGREEMENT, "starts_at", "ends_at"],
    fields=["work", "estimated_cost", "reliability_need", "alternative_time"],
    search=["unit__resource__code"],
    related=["unit__resource", "unit__agreement"],
    parent="agreement",
    create=Action(outages.submit_outage, forms.NewOutageForm, label="Submit an outage"),
    actions=[
        Action(outages.approve_outage),
        Action(outages.reject_outage, forms.RejectOutageForm),
        Action(outages.change_outage, forms.OutageForm, "New times go to ERCOT for a new answer."),
        Action(outages.withdraw_outage),
    ],
)

RMR_AGREEMENTS.actions.append(
    Action(
        outages.report_no_outages,
        about="This is the term's outage schedule. You can still submit an outage later.",
        when=lambda agreement: outages.SCHEDULE.on(agreement).filter(status="open").exists(),
    )
)


@RMR_AGREEMENTS.panel("Rolling availability", order=-2)
def availability(agreement: RmrAgreement, user: Viewer) -> Blocks:
    kept = list(agreement.unit.availability.all())
    points = {date.fromisoformat(day): Decimal(value) for month in kept for day, value in month.days.items()}
    terms = {each.month: each for each in agreement.unit.months.all()}
    days = sorted(day for day in points if day <= agreement.stop_date and day.replace(day=1) in terms)
    if not days:
        return
    levels = {month: rounded(100 * default_level(agreement, each), 2) for month, each in terms.items()}
    targets = [terms[day.replace(day=1)].target_availability_pct for day in days]
    floors = [levels[day.replace(day=1)] for day in days]
    now = points[days[-1]]
    yield Figures(
        [
            ("Availability (%)", round(now, 2), f"The 4,380 hours to the end of {days[-1]}"),
            ("Target (%)", targets[-1], "Met" if now >= targets[-1] else "Missed, which reduces the incentive"),
            ("Automatic Default (%)", floors[-1], "At or below half of the target"),
        ]
    )
    if missing := sum(month.missing_hours for month in kept):
        yield Note(f"{missing:,} hours have no COP. Settlement counts them as unavailable.", "waiting")
    series = [
        Series("Rolling availability", [points[day] for day in days], "line"),
        Series("Target Availability", targets, "dashed"),
        Series("Automatic Default", floors, "dashed"),
    ]
    yield Chart("Rolling availability against its target", days, series, "%")


@RMR_AGREEMENTS.panel("Capacity Tests and Planned Outages", order=12)
def tests_and_outages(agreement: RmrAgreement, user: Viewer) -> Blocks:
    if agreement.status not in BINDING:
        return
    unit, most = agreement.unit, int(MOST_CAPACITY_TESTS.on(Act(None).today))
    yield Text(f"ERCOT has required {capacity_tests.required_so_far(unit)} of the {most} tests that it may.")
    tables = [
        Table.of(unit.tests.all(), "required", "tested_mw", "status", link=True),
        Table.of(unit.outages.all(), "estimated_cost", "status", link=True),
    ]
    yield from (table for table in tables if table.rows)
    links = [
        Link(collection.create.title, f"{collection.href}new/?unit={unit.pk}")
        for collection in (CAPACITY_TESTS, OUTAGES)
        if collection.create and collection.create.open_to(user) and agreement.status == "executed"
    ]
    if links:
        yield Buttons(links)
