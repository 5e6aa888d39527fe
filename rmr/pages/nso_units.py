from typing import Any

from django.utils import timezone

from core.access import SIGNED_IN, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Facts, Figures, Note, Table, Text
from core.collections import Collection
from core.values import as_text
from market.pages.resources import RESOURCES
from protocols.calendar import day_of
from rmr.forms import evaluations as staff_forms
from rmr.forms.nsos import PartIiiForm
from rmr.models.evaluations import Alternative, Need
from rmr.models.nsos import NsoUnit
from rmr.services import needs, withdrawals

WITHDRAWING = "Open deadlines and budgets lapse, an unsigned agreement is cancelled, and the designation stays."


def can_be_withdrawn(unit: NsoUnit) -> bool:
    return not withdrawals.obstacle(unit, day_of(timezone.now()))


def _alternatives(unit: NsoUnit) -> Blocks:
    yield Table.of(unit.alternatives.all(), *Alternative.COLUMNS, empty="No alternatives have been weighed yet.")
    if timely := needs.timely_alternative(unit):
        yield Note(f"This comes before a contract, since it is ready by {needs.need_begins(unit)}:", "good", [timely])


BOARD = ("recommendation", "rationale", "decision", "decided_on", "resolution")
PART_III = (*NsoUnit.PART_III, "part_iii_on", "officer_name", "officer_title")

NSO_UNITS = Collection(
    NsoUnit,
    "nso-units",
    about="Each unit of each NSO, with ERCOT's determination and the Board's decision.",
    key=["nso", "resource"],
    columns=["unit_name", "max_mw", Attribute("suspends_on", "Suspension date", called="suspension_date")],
    order=["-nso_id", "id"],
    fields=["min_mw", "esi_id", "negotiations_began_on"],
    data=[
        *("needed", "deviation", "may_suspend_on", "tac_heard_on", "board_heard_on", *PART_III, *BOARD),
        Attribute("needs", "Hours of need", called="hours", parts=Need.COLUMNS),
        Attribute("alternatives", parts=Alternative.COLUMNS),
    ],
    search=["resource__code", "unit_name"],
    filters=["nso", "resource"],
    prefetch=["needs", "alternatives"],
    parent="nso",
    actions=[
        Action(needs.recommend, staff_forms.RecommendForm, _alternatives, lambda unit: unit.alternatives.exists()),
        Action(
            needs.record_board_decision,
            staff_forms.DecisionForm,
            "Drafts a Market Notice. If the Board chose no RMR agreement, an unfinished budget lapses.",
        ),
        Action(needs.present_deviation, staff_forms.PresentForm),
        Action(needs.file_part_iii, PartIiiForm, "Filing again replaces the figures.", lambda unit: unit.takes_budget),
        Action(
            needs.weigh_alternatives,
            staff_forms.AlternativesForm,
            "Give at least one row for each priority, down to the first that removes the deficiency in time.",
        ),
        Action(needs.begin_negotiations, when=lambda unit: not unit.negotiations_began_on),
        Action(needs.revise_hours, staff_forms.HoursForm, "An RFP that is already drafted keeps its own hours."),
        Action(
            needs.reopen_decision,
            about="Staff then recommend again, and the Board decides again. An unsigned agreement loses its approval.",
            when=lambda unit: not needs.has_agreement(unit),
        ),
        Action(
            withdrawals.withdraw_unit,
            about=WITHDRAWING,
            when=lambda unit: unit.nso.live_units.count() > 1 and can_be_withdrawn(unit),
        ),
    ],
)


@NSO_UNITS.panel("The need", who=SIGNED_IN, order=-3)
def need(unit: NsoUnit, user: Viewer) -> Blocks:
    overdue = unit.suspends_on and unit.suspends_on <= day_of(timezone.now())
    if overdue and unit.board_approved("rmr") and not needs.has_agreement(unit):
        yield Note("No RMR agreement is executed yet, so the unit must stay available for RUC (3.14.1.2(9)).", "bad")
    if unit.deviation:
        yield Note("This determination departs from the criteria (3.14.1.2(3)(c)(v)):", "waiting", [unit.deviation])
        yield Facts.of(unit, "tac_heard_on", "board_heard_on")
    if periods := list(unit.needs.all()):
        hours, most = needs.hours_of_need(unit), max(each.relief_mw for each in periods)
        yield Figures(
            [
                ("Most relief needed", f"{as_text(most)} MW", f"from a unit of {as_text(unit.max_mw)} MW"),
                ("Hours of need", len(hours), f"in {len({hour.date.replace(day=1) for hour in hours})} months"),
                ("Need begins", needs.need_begins(unit), ""),
            ]
        )
        yield Table.of(unit.needs.all(), *Need.COLUMNS)


@NSO_UNITS.panel("The Board", who=SIGNED_IN, order=-2)
def board(unit: NsoUnit, user: Viewer) -> Blocks:
    if unit.recommendation:
        yield Facts.of(unit, *BOARD)


@NSO_UNITS.panel("Alternatives, in order of priority", who=SIGNED_IN, order=-1)
def alternatives(unit: NsoUnit, user: Viewer) -> Blocks:
    if unit.needed:
        yield from _alternatives(unit)


@NSO_UNITS.panel("Part III", who=SIGNED_IN, order=1)
def part_iii(unit: NsoUnit, user: Viewer) -> Blocks:
    if unit.standby_cost is not None:
        yield Facts.of(unit, *PART_III)
    elif unit.needed:
        yield Text("Not filed. The owner gives its estimated fuel adder and proposed Standby Cost here.")


@RESOURCES.panel("NSOs", who=SIGNED_IN, order=1)
def resource_nsos(resource: Any, user: Viewer) -> Blocks:
    if (units := NsoUnit.objects.visible_to(user).filter(resource=resource)).exists():
        yield Table.of(units, "nso", "nso__kind", "nso__suspension_date", "status")
