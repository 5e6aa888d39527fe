from core import jobs
from core.web import records
from tests.core.test_jobs import rename


def test_a_job_that_ends_while_its_record_is_being_shown_leaves_no_stale_page(cast, web, monkeypatch):
    alder, about = cast.companies["QALDER"], records.about
    queued = rename.enqueue(alder)
    monkeypatch.setattr(records, "about", lambda record: jobs.run(queued.pk) or about(record))
    page = web("staff").get(f"/participants/{alder.pk}/").text
    assert "hx-trigger" not in page
    assert "<h1>Alder Energy Services!" in page
