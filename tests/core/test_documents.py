import io

import pytest
from pypdf import PdfReader

from core.audit import save
from core.blocks import Table, Text
from core.charts import Chart, Series
from core.documents import PAPERS, Paper, render_pdf
from core.files import open_stored
from core.jobs import drain
from core.models.files import Document
from core.values import Money


def test_a_pdf_shows_markup_as_text_and_money_with_separators():
    chart = Chart("By day", ["a", "$b$"], [Series("Paid", [1, -2])], "$")
    blocks = [Text('<img src="logo.png">'), Table(["Amount"], [[Money(-1234567)]]), chart]
    text = PdfReader(io.BytesIO(render_pdf("Title", "Subject", blocks))).pages[0].extract_text()
    assert '<img src="logo.png">' in text
    assert "-$1,234,567.00" in text


def test_a_pdf_has_what_pdf_a_asks_for():
    pdf = PdfReader(io.BytesIO(render_pdf("Title", "Subject", [Text("Words")])))
    assert b'pdfaid:part="3"' in pdf.root_object["/Metadata"].get_data()
    assert "/DestOutputProfile" in pdf.root_object["/OutputIntents"][0] and "/ID" in pdf.trailer
    fonts = [font["/DescendantFonts"][0] for font in pdf.pages[0]["/Resources"]["/Font"].values()]
    assert fonts and all("/FontFile2" in font["/FontDescriptor"] for font in fonts)


def test_a_picture_that_cannot_be_loaded_fails_the_pdf(monkeypatch, tmp_path):
    (tmp_path / "own.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>')
    monkeypatch.setattr(Chart, "uri", (tmp_path / "own.svg").as_uri())
    with pytest.raises(BaseException, match=r"own\.svg"):
        render_pdf("Title", "Subject", [Chart("By day", ["a"], [Series("Paid", [1])], "$")])


def test_an_edition_never_shows_a_later_state_of_its_record(cast, monkeypatch):
    alder, act = cast.companies["QALDER"], cast.act("staff")
    card = Paper("card", "Card", lambda company: [Text(company.address)], lambda it: it.address, None, kept=True)
    monkeypatch.setitem(PAPERS, "card", card)
    for address in ("Old Road", "New Road"):
        alder.address = address
        card.request(save(alder, act, "Moved"), act)
    drain()
    (document,) = Document.objects.all()
    assert document.edition == "New Road"
    with open_stored(document.file) as stored:
        assert "New Road" in PdfReader(stored).pages[0].extract_text()
