"""a change to the holidays"""

from datetime import date

from core.services.holidays import add_holiday
from mustrun.demo.cast import Demo
from protocols.calendar import DAY, SATURDAY

ORDER = 5


def build(demo: Demo) -> None:
    """Two years ahead, so that it moves none of the demo's deadlines."""
    day = date(demo.today.year + 2, 8, 1)
    day += (SATURDAY - 1 - day.weekday()) % 7 * DAY
    add_holiday(demo.act("admin", demo.ago(30)), date=day, name="Offices closed for a move", closed=True)
