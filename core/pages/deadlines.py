from django.db.models import Case, Model, When
from django.utils import timezone

from core.access import ERCOT, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Table, Text
from core.collections import COLLECTIONS, Ask, Collection, href
from core.deadlines import move_deadline, waive_deadline
from core.forms.dates import HolidayForm, MoveDeadlineForm
from core.models.deadlines import Deadline
from core.models.holidays import Holiday, business_days
from core.services.holidays import add_holiday, edit_holiday
from core.services.reminders import WEEK
from core.values import Badge, Link, Mention
from protocols.calendar import DAY, SATURDAY, day_of, days, usual_holidays


def timeliness(deadline: Deadline) -> Badge | None:
    """How long an open deadline has left, and whether a met one was late."""
    if deadline.status != "open":
        return Badge("Met late", "waiting") if deadline.late else None
    left = (day_of(deadline.due_at) - day_of(timezone.now())).days
    if deadline.overdue:
        return Badge(f"{-left} day{'' if left == -1 else 's'} overdue" if left else "Overdue", "bad")
    words = {0: "Today", 1: "Tomorrow"}.get(left, f"In {left} days")
    return Badge(words, "waiting" if left <= WEEK.days else "neutral")


def subject_of(deadline: Deadline) -> Mention:
    return Mention(deadline.subject_name, deadline.subject_model(pk=deadline.subject_id))


DEADLINES = Collection(
    Deadline,
    "deadlines",
    menu="Work",
    about="Dated obligations under the Protocols. Open ones come first, the soonest on top.",
    empty="No deadlines. They appear as filings and agreements move along.",
    key=["title"],
    columns=[
        Attribute("subject_name", get=subject_of),
        Attribute("party", "Owed by", blank="ERCOT"),
        "due_at",
        Attribute("timeliness", "When", timeliness, page_only=True),
        "section",
    ],
    fields=["met_at"],
    data=[Attribute("subject", "Record", costly=True, holds=Model | None), "rule", "key", "overdue", "late"],
    search=["title", "subject_name", "section"],
    filters=[Attribute("party", "Owed by"), "due_at"],
    order=[Case(When(status="open", then="due_at")).asc(nulls_last=True), "-due_at", "id"],
    actions=[Action(move_deadline, MoveDeadlineForm), Action(waive_deadline)],
)


@DEADLINES.panel("How to meet it", order=-1)
def how_to_meet(deadline: Deadline, user: Viewer) -> Blocks:
    collection = COLLECTIONS.get(deadline.subject_model)
    if deadline.status != "open" or not collection:
        return
    if record := collection.records(user).filter(pk=deadline.subject_id).first():
        yield Text(f"This closes by itself once the step is taken. The work on {record} starts from its page.")
        steps = [each for each in collection.actions if each.transition.waits and each.open_to(user, record)]
        links = [Link(each.title, href(record, f"{each.name}/")) for each in steps]
        yield Buttons([Link(f"Open {record}", href(record)), *links])


HOLIDAYS = Collection(
    Holiday,
    "holidays",
    menu="Administration",
    about="Changes to the usual holidays. Business Days, statement dates and new deadlines follow them.",
    empty="The usual holidays apply. Add a change when ERCOT names other Christmas days.",
    key=["name", "date"],
    columns=["closed"],
    search=["name"],
    listed_for=ERCOT,
    create=Action(add_holiday, HolidayForm, label="Add a change"),
    actions=[Action(edit_holiday, HolidayForm)],
)


@HOLIDAYS.list_view("coming", "Coming holidays")
def coming(ask: Ask) -> Blocks:
    today, open_days = day_of(timezone.now()), business_days()
    names = {day: name for year in range(today.year, today.year + 3) for day, name in usual_holidays(year).items()}
    names |= dict(Holiday.objects.visible_to(ask.user).values_list("date", "name"))
    closed = [day for day in days(today, today + 365 * DAY) if day.weekday() < SATURDAY and day not in open_days]
    yield Table(["Date", "Day", "Holiday"], [[day, f"{day:%A}", names[day]] for day in closed])
