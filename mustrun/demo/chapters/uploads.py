"""a TDSP's meter files"""

from core.files import receive
from market.models.resources import Site
from market.services.uploads import upload_file
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.jobs import do_jobs

ORDER = 90
DAYS_AGO = 3


def build(demo: Demo) -> None:
    """The first is refused, since it does not say its unit. The second waits for staff."""
    site = Site.objects.filter(tdsp=demo.users["tdsp"].participant).earliest("code").code
    day = demo.ago(DAYS_AGO)
    starts = [f"{day} {hour}:{minute:02}" for hour in range(14, 20) for minute in (0, 15, 30, 45)]
    rows = "".join(f"{site},{start},{data.figure(2400 + 40 * data.wobble(start, day))}\n" for start in starts)
    for name, heading in (("afternoon-reads.csv", "Usage"), ("afternoon-reads-kwh.csv", "Usage (kWh)")):
        file = receive(name, f"ESI ID,Interval Start,{heading}\n{rows}".encode())
        upload_file(demo.act("tdsp", demo.ago(1)), table="meter", file=file)
        do_jobs()
