from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import Viewer
from core.actions import Action
from core.blocks import Blocks, Table, Text
from core.collections import Collection
from protocols.agreement_terms import MOST_CAPACITY_TESTS
from protocols.calendar import day_of
from rmr.forms import capacity_tests as forms
from rmr.models.agreements import RmrAgreement
from rmr.models.capacity_tests import CapacityTest
from rmr.pages.agreements import RMR_AGREEMENTS
from rmr.pages.starting import start_button
from rmr.papers import capacity_tests as papers
from rmr.services import capacity_tests

CAPACITY_TESTS = Collection(
    CapacityTest,
    "capacity-tests",
    menu="RMR",
    about="One-hour tests of RMR Units. A result below the contracted capacity reduces the incentive.",
    empty="No Capacity Tests. Staff require one, or a unit's owner asks for one.",
    key=["unit__resource", "started_at"],
    columns=["unit__agreement", "required_by_ercot", "tested_mw"],
    fields=["on_line_at", "short_notice", "adjustment_mw", "reported_at", "remarks"],
    search=["unit__resource__code"],
    parent="agreement",
    create=Action(
        capacity_tests.arrange_test,
        forms.NewTestForm,
        "ERCOT may require four tests in a term, on two hours' notice. A Participant may ask for any number.",
        label="Arrange a test",
    ),
    actions=[
        Action(capacity_tests.approve_test, when=lambda test: test.started_at >= timezone.now()),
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


@RMR_AGREEMENTS.panel("Capacity Tests", order=4)
def of_agreement(agreement: RmrAgreement, user: Viewer) -> Blocks:
    if agreement.status not in BINDING:
        return
    unit, most = agreement.unit, int(MOST_CAPACITY_TESTS.on(day_of(timezone.now())))
    yield Text(f"ERCOT has required {capacity_tests.required_so_far(unit)} of the {most} tests that it may.")
    if (table := Table.of(unit.tests.all(), "required_by_ercot", "tested_mw", "status", link=True)).rows:
        yield table
    if agreement.status == "executed":
        yield from start_button(CAPACITY_TESTS, user, agreement=agreement.pk)
