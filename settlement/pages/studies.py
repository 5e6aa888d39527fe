"""The list of studies, and what both kinds share."""

from typing import TypedDict

from core.access import ERCOT, QSE, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Text
from core.collections import Collection
from core.problems import problem_table
from core.values import Link, Money
from protocols.settlement.what_if import Change, Outage, WeakEvent
from settlement.forms.studies import SETTINGS, NewStudyForm, StudyForm
from settlement.models.studies import Study
from settlement.services.studies import edit_study, start_study

PRIVATE = "A study never reaches a statement, and only your side can see it."
KINDS = (
    "A what-if settles a run or a statement again with other terms, prices or rules, an outage or a weak event. "
    "A supplemental deployment study prices one interval by a rule that ERCOT rejected."
)


class Effect(TypedDict):
    supposing: str
    added_cost: Money


def _kinds(study: None) -> Blocks:
    yield Text(f"{KINDS} {PRIVATE}")
    links = [Link(label, f"/studies/new/?kind={kind}") for kind, label in Study.Kind.choices]
    yield Buttons([*links, Link("Templates for a supplemental study", "/studies/templates/")])


def _kept(study: Study) -> Blocks:
    if study.tables:
        yield Text("A file that you do not give stays as it is.")


STUDIES = Collection(
    Study,
    "studies",
    menu="Settlement",
    about=f"{KINDS} {PRIVATE}",
    empty="No studies yet. Start one here, or from the page of a run or a statement.",
    key=["title"],
    columns=["kind", "added_cost", "author", Attribute("created_at", "Started")],
    fields=["run", "statement", *SETTINGS],
    data=[
        Attribute("changes", holds=list[Change]),
        Attribute("outages", holds=list[Outage]),
        Attribute("weak_events", holds=list[WeakEvent]),
        Attribute("effects", holds=list[Effect]),
        "problems",
    ],
    related=["statement__run", "statement__qse"],
    search=["title"],
    filters=["kind"],
    listed_for=ERCOT | QSE,
    create=Action(start_study, NewStudyForm, _kinds, label="Start a study"),
    actions=[Action(edit_study, StudyForm, _kept)],
)


@STUDIES.panel("Why it failed", order=-2)
def problems(study: Study, user: Viewer) -> Blocks:
    if study.problems:
        yield problem_table(study.problems)
