"""The manual's examples work, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest

from core import collections
from core.collections import COLLECTIONS, MENUS
from tests.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.services
def test_the_api_examples_run_against_the_demo(demo_site):
    script = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL))
    given = {"MUSTRUN_URL": demo_site.url, "MUSTRUN_TOKEN": demo_site.command("token", "qse-alder")}
    demo_site.start()
    done = subprocess.run([sys.executable, "-c", script], env=given, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    offer, upload, statement = done.stdout.splitlines()
    assert offer.startswith("Offer: submitted 20")
    assert upload == "Upload: checked 1 []"
    assert statement.endswith("date,hour_ending,repeated,charge,qse,resource,amount b'%PDF'")


def test_links_lead_to_files_and_the_readme_lists_every_page():
    targets = {
        (page.name, (page.parent / link).resolve())
        for page in PAGES
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|png))(?:#[\w-]*)?\)", page.read_text())
    }
    assert [each for each in targets if not each[1].exists()] == []
    assert set(PAGES[1:]) <= {target for name, target in targets if name == "README.md"}


def test_links_to_a_section_name_one_of_its_pages_headings():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    links = [
        (page.parent / (target or page.name), anchor)
        for page in PAGES
        for target, anchor in re.findall(r"\]\(([\w./-]+\.md)?#([\w-]+)\)", page.read_text())
    ]
    assert links
    assert [(target.name, anchor) for target, anchor in links if anchor not in anchors(target)] == []


def test_the_menu_has_every_entry_that_the_manual_names():
    entries = [f"{each.menu} → {each.title}" for each in (*COLLECTIONS.values(), *collections.PAGES.values())]
    text = " ".join(" ".join(page.read_text().split()) for page in PAGES)
    named = re.findall(rf"\b(?:{'|'.join(MENUS)}) → [^|*.→]+", text)
    assert named
    assert [path for path in named if not path.startswith(tuple(entries))] == []
