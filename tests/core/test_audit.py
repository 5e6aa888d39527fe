import pytest
from django.db import DatabaseError, connection, transaction

from core.audit import broken_links
from core.models.audit import AuditEntry


@pytest.mark.parametrize("statement", ["UPDATE core_auditentry SET actor = 'x'", "DELETE FROM core_auditentry"])
def test_the_database_refuses_to_change_the_log(cast, statement):
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_a_changed_entry_breaks_the_chain(cast):
    assert list(broken_links()) == []
    drop = {"sqlite": "DROP TRIGGER audit_no_update", "postgresql": "DROP TRIGGER audit_no_change ON core_auditentry"}
    with connection.cursor() as cursor:
        cursor.execute(drop[connection.vendor])
    AuditEntry.objects.filter(position=3).update(actor="someone")
    assert list(broken_links()) == ["Audit entry 3 has been changed."]


def test_only_admins_and_auditors_read_the_log(api):
    assert api("auditor").get("/api/v1/audit/").data["count"] > 0
    assert api("qse-alder").get("/api/v1/audit/").data["count"] == 0


def test_the_log_names_each_record_and_an_entry_shows_what_changed(cast, api, web):
    alder = cast.companies["QALDER"]
    api("admin").patch(f"/api/v1/participants/{alder.pk}/", {"duns": "999999999"})
    auditor = web("auditor")
    assert f'<a href="/participants/{alder.pk}/">Alder Energy Services</a>' in auditor.get("/audit/?q=edited").text
    assert b"Alder Energy Services" in auditor.get("/audit/?q=edited&export=csv").getvalue()
    entry = auditor.get(f"/audit/{AuditEntry.objects.get(action='Edited').pk}/").text
    assert entry.index("DUNS number") < entry.index("000000100") < entry.index("999999999")
