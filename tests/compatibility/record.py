"""Records what a release promises: python -m tests.compatibility.record 1.1

It adds a folder here. The folders of earlier releases are never changed.
"""

import gzip
import json
import sys
import tempfile
from datetime import date
from pathlib import Path

from tests.site import PASSWORD, Site, add_cast, load_cast

HERE = Path(__file__).parent
DAY = date(2024, 8, 20)
KEY = "the key of a saved test installation, which guards nothing at all"


def schema():
    from drf_spectacular.generators import SchemaGenerator

    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


def save_interface(folder):
    from tests.compatibility.names import names, signatures

    for name, content in {"openapi": schema(), "python": signatures()}.items():
        Path(folder, f"{name}.json.gz").write_bytes(
            gzip.compress(json.dumps(content, sort_keys=True).encode(), mtime=0)
        )
    Path(folder, "names.txt").write_text("\n".join(names()) + "\n")


def count_rows():
    from django.apps import apps

    from tests.compatibility.names import APPS

    models = (model for model in apps.get_models() if model._meta.app_label in APPS)
    return {model._meta.label_lower: model._base_manager.count() for model in models}


def fill_with_demo(folder):
    from mustrun.demo import build_demo

    build_demo(PASSWORD)
    Path(folder, "demo-rows.json").write_text(json.dumps(count_rows(), indent=0) + "\n")


def fill_installation():
    from core.acts import Act
    from core.jobs import drain
    from formats.cases import read_case
    from settlement.models.runs import Statement
    from settlement.papers.statements import statement_pdf
    from settlement.services.imports import import_case
    from tests import contracts
    from tests.shared import ROOT

    import_case(read_case(ROOT / "tests/protocols/worked-day"), "worked-day", Act(None))
    contracts.settled(load_cast(), "final", DAY, DAY, publish=True)
    statement_pdf.request(Statement.objects.get(qse__code="QALDER"), Act(None))
    drain()


if __name__ == "__main__":
    release = HERE / sys.argv[1]
    release.mkdir()
    with tempfile.TemporaryDirectory() as folder:
        from tests.compatibility import record

        small, demo = (Site(Path(folder, name), MUSTRUN_SECRET_KEY=KEY) for name in ("small", "demo"))
        small.call(add_cast)
        small.call(record.fill_installation)
        small.call(record.save_interface, str(release))
        small.command("backup", release / "installation.zip")
        demo.call(record.fill_with_demo, str(release))
        demo.command("backup", release / "demo.zip")
