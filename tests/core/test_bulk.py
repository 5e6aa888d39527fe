from core.history import history_of
from core.integrity import database_faults
from market.models.resources import Site
from market.services.resources import add_site, register_sites


def test_sites_that_are_added_or_moved_in_bulk_keep_their_history_and_the_chain(cast, django_assert_max_num_queries):
    alder, birch = cast.companies["QALDER"], cast.companies["QBIRCH"]
    codes = [f"10443720{n:09}" for n in range(1000)]
    add_site(cast.act("staff"), code=codes[0])
    add_site(cast.act("staff"), code=codes[1], qse=alder)
    register_sites(cast.act("staff").by_system, alder, codes)
    with django_assert_max_num_queries(30):
        register_sites(cast.act("admin", reason="Assigned"), birch, codes[:-1])
    assert list(Site.objects.values_list("version", flat=True)) == [3, *[2] * 998, 1]
    (step,) = history_of(Site.objects.get(code=codes[998]))
    assert (step.user, step.action, step.reason) == ("admin", "Put under contract", "Assigned")
    assert [(each.old, each.new) for each in step.changes] == [(str(alder), str(birch))]
    assert database_faults() == []
