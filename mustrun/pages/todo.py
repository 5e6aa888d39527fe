"""The home page's answer to "what do I have to do, and by when?"."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Q
from django.utils import timezone

from core.access import STAFF, Viewer
from core.actions import Action
from core.blocks import Block, Blocks, Buttons, Figures, Heading, Table
from core.collections import COLLECTIONS, Collection, href
from core.home import home_section
from core.models.deadlines import Deadline
from core.models.jobs import Job
from core.models.reminders import HAS_DEADLINES
from core.pages.deadlines import subject_of, timeliness
from core.services.reminders import WEEK
from core.values import Link
from protocols.calendar import day_end, day_of

MOST_DEADLINES = 10
MOST_OF_A_KIND = 4


def deadline_table(deadlines: Sequence[Deadline], *, parties: bool = False) -> Table:
    rows = [
        [Link(each.title, href(each)), timeliness(each), each.due_at, subject_of(each), each.section, owed_by]
        for each in deadlines
        for owed_by in [(each.party or "ERCOT") if parties else None]
    ]
    return Table(["Obligation", "When", "Due", "For", "Protocols", "Owed by"], rows)


@dataclass(frozen=True)
class Waiting:
    """The records of one collection that wait on a user, longest first, each with its steps."""

    collection: Collection
    steps: dict[int, list[Action]]


def waiting_on(user: Viewer, collection: Collection) -> Waiting:
    """One query where nothing waits, and otherwise one for each step that some record's stage allows."""
    model = collection.model
    actions = [
        each
        for each in collection.actions
        if each.transition.waits and (model.readers & each.transition.who).could(user)
    ]
    stages = {stage for each in actions for stage in each.transition.sources}
    if stages:
        stages = set(model.objects.filter(status__in=stages).order_by().values_list("status", flat=True).distinct())
    found: dict[tuple[datetime, int], list[Action]] = {}
    for action in actions:
        row = action.transition
        if row.sources and stages.isdisjoint(row.sources):
            continue
        records = row.who.filter(collection.records(user) if action.when else model.objects.visible_to(user), user)
        records = records.filter(status__in=row.sources) if row.sources else records
        if action.when:
            keys = [(each.updated_at, each.pk) for each in records if action.when(each)]
        else:
            keys = records.values_list("updated_at", "pk")
        for key in keys:
            found.setdefault(key, []).append(action)
    return Waiting(collection, {pk: found[since, pk] for since, pk in sorted(found)})


def _waiting_blocks(waiting: Sequence[Waiting], user: Viewer) -> list[Block]:
    rows, more = [], []
    for each in waiting:
        collection, ids = each.collection, list(each.steps)
        records = collection.records(user).prefetch_related(None)
        for record in records.filter(pk__in=ids[:MOST_OF_A_KIND]):
            links = [Link(action.title, href(record, f"{action.name}/")) for action in each.steps[record.pk]]
            rows.append([record, collection.singular, links, day_of(record.updated_at)])
        if rest := ids[MOST_OF_A_KIND:]:
            stages = {stage for pk in rest for action in each.steps[pk] for stage in action.transition.sources}
            query = f"?status={stages.pop()}" if len(stages) == 1 else ""
            more.append(Link(f"{collection.title}: {len(rest)} more", collection.href + query))
    rows.sort(key=lambda row: row[-1])
    table = Table(["Record", "Kind", "Next step", "Since"], rows)
    return [table, *([Buttons(more)] if more else [])]


@home_section("Your work", order=10)
def work(user: Viewer) -> Blocks:
    if not HAS_DEADLINES.could(user):
        return
    waiting = [found for collection in COLLECTIONS.values() if (found := waiting_on(user, collection)).steps]
    now, staff = timezone.now(), STAFF.could(user)
    wanted = Q(party=user.participant_id) | Q(due_at__lt=now)
    deadlines = list(Deadline.objects.visible_to(user).filter(wanted, status="open").prefetch_related("party"))
    mine = [each for each in deadlines if each.party_id == user.participant_id]
    theirs = [each for each in deadlines if each.party_id != user.participant_id]
    late, coming = [each for each in mine if each.due_at < now], [each for each in mine if each.due_at >= now]
    owner, week_end = "ERCOT" if staff else "your company", day_end(day_of(now) + WEEK)
    figures: list[tuple[str, Any, str]] = [
        ("Waiting on you", sum(len(each.steps) for each in waiting), "with a step for you to take"),
        ("Overdue", len(late), f"owed by {owner}"),
        ("Due within 7 days", sum(each.due_at <= week_end for each in coming), f"of {len(mine)} open"),
    ]
    failed = Job.objects.filter(status="failed", dismissed_at=None, finished_at__gte=now - WEEK)
    if staff and failed.exists() and (count := Job.readers.filter(failed, user).count()):
        figures.append(("Failed jobs", Link(count, "/jobs/?status=failed"), "in the last 7 days"))
    yield Figures(figures)

    if mine:
        # Half the rows are kept for what is coming, so that a backlog cannot hide tomorrow's deadline.
        shown = [*late[: max(MOST_DEADLINES // 2, MOST_DEADLINES - len(coming))], *coming][:MOST_DEADLINES]
        yield Heading("Due")
        yield deadline_table(shown)
        if len(mine) > len(shown):
            yield Buttons([Link("All open deadlines", "/deadlines/?status=open")])
    if waiting:
        yield Heading("Waiting on you")
        yield from _waiting_blocks(waiting, user)
    if theirs:
        yield Heading("Overdue from Market Participants")
        yield deadline_table(theirs[:MOST_OF_A_KIND], parties=True)
        if len(theirs) > MOST_OF_A_KIND:
            yield Buttons([Link(f"{len(theirs) - MOST_OF_A_KIND} more", "/deadlines/?status=open")])
