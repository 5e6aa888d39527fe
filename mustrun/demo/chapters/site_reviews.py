"""preliminary reviews of prospective sites"""

from formats.frames import from_rows
from market.services.resources import add_site
from market.services.uploads import check, load_table
from mra.models.rfps import Rfp
from mra.services.reviews import release_review, request_review
from mustrun.demo import data
from mustrun.demo.cast import Demo
from mustrun.demo.chapters.mras import SITES
from mustrun.demo.jobs import do_jobs
from protocols.calendar import hours
from protocols.settlement import case

ORDER = 56
# MW, days of meter history, substation
PROSPECTS = {
    "10000000000000066": (4, 50, "OAKBEND"),
    "10000000000000074": (3, 50, "OAKHILL"),
    "10000000000000082": (1, 20, "OAKBEND"),
}


def build(demo: Demo) -> None:
    rfp, rows = Rfp.objects.get(status="open", review_due_at__isnull=False), []
    for site, (mw, days, substation) in PROSPECTS.items():
        place = {"tdsp": demo.companies["PRAIRIE"], "substation": substation, "metering": "advanced"}
        add_site(demo.act("staff", demo.ago(days)), code=site, **place)
        for hour in hours(demo.ago(days), demo.ago(7)):
            kwh = data.figure(250 * mw * data.demand(hour) * (1 + 0.05 * data.wobble(site, hour)), 3)
            rows += [hour._asdict() | {"site": site, "interval": n, "kwh": kwh} for n in (1, 2, 3, 4)]
    load_table(demo.act("staff"), case.METER, check(case.METER, [from_rows(case.METER, rows)]), "prospects.parquet")
    first, second, third = PROSPECTS
    listed = [first, second, third, "1000-0090", *SITES["FIR_ENGINES"]]
    review = request_review(demo.act("qse-alder", demo.ago(6)), rfp=rfp, name="Oak Bend warehouses", sites=listed)
    request_review(demo.act("qse-birch", demo.ago(1)), rfp=rfp, name="Oak Hill ice plant", sites=[second])
    do_jobs()
    release_review(
        review, demo.act("staff", demo.ago(4)), remarks="None of these sites is suspended from another service."
    )
