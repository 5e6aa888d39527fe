"""Every kind of link in the demo for every role, each kind of record in Chromium, and axe-core on each layout."""

import gc
import json
import os
import re

import pytest
from axe_playwright_python.sync_playwright import Axe

ROLES = ["visitor", "admin", "staff", "auditor", "qse-alder", "qse-birch", "owner", "tdsp"]
RAW = re.compile(r"Decimal\(|datetime\.|<QuerySet|object at 0x|>None</td>|\{&#x27;")
BLOCKED = re.compile(r'<[^>]* (?:style|on[a-z]+)="|<style|<script>')
"""What the Content Security Policy would report in the console of any page."""
AUDITED = re.compile(
    r"^/(accounts/login/|deadlines/|payments/|settlement-calendar/|(nsos|offers|uploads|availability-plans|budgets)/new/"
    r"|(nsos|budgets|rfps|offers|events|statements|invoices|rmr-agreements|notices|studies)/\d+/(explain/|day/)?)?(\?|$)"
)


def follow_links():
    from django.test import Client

    from core.models.users import User
    from tests.crawl import crawl, shape

    gc.set_threshold(100_000)
    broken, pages, counts = [], {}, {}
    for role in ROLES:
        client = Client(raise_request_exception=False, headers={"Host": "127.0.0.1"})
        if role != "visitor":
            client.force_login(User.objects.get(username=role))
        of_each = int(os.environ.get("MUSTRUN_CRAWL_RECORDS", 2 if role == "admin" else 1))
        for url, source, response in crawl(client, of_each_shape=of_each):
            counts[role] = counts.get(role, 0) + 1
            if response.status_code != 200 and not (response.status_code == 302 and url.startswith("/accounts/")):
                broken.append(f"{role}: {url} answered {response.status_code}, linked from {source}")
            elif response.status_code == 200 and response["Content-Type"].startswith("text/html"):
                broken += [
                    f"{role}: {url} shows {raw}" for rule in (RAW, BLOCKED) for raw in rule.findall(response.text)[:1]
                ]
                if AUDITED.match(url) or re.search(r"/\d+/$", url):
                    pages.setdefault((shape(url)[0], role if url == "/" else ""), (role, url))
    print(json.dumps({"broken": broken, "pages": list(pages.values()), "counts": counts}))


@pytest.mark.long
@pytest.mark.browser
def test_every_link_works_and_no_page_has_a_console_error_or_a_serious_barrier(demo_site, browser):
    found = json.loads(demo_site.call(follow_links).splitlines()[-1])
    assert found["broken"] == []
    assert min(found["counts"][role] for role in ROLES) > 20

    demo_site.start()
    faults, windows = [], {}
    for role, url in found["pages"]:
        if role not in windows:
            page = windows[role] = browser(demo_site, None if role == "visitor" else role)
            page.on("console", lambda line, page=page: line.type == "error" and faults.append((page.url, line.text)))
        windows[role].goto(url)
        if AUDITED.match(url):
            for violation in Axe().run(windows[role]).response["violations"]:
                if violation["impact"] in ("serious", "critical"):
                    faults.append((url, violation["id"], violation["nodes"][0]["html"][:200]))
        windows[role].set_viewport_size({"width": 390, "height": 800})
        if windows[role].evaluate("fitTables(), document.documentElement.scrollWidth > innerWidth"):
            faults.append((url, "is wider than a phone"))
        windows[role].set_viewport_size({"width": 1440, "height": 900})
    assert faults == []
