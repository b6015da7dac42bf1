import base64
import csv
import io
import json
import re
import subprocess
import sys

import openpyxl
import pytest
from PIL import Image
from pypdf import PdfReader

from appliance.report import children
from appliance.report.formats import FORMATS, MEDIA_TYPES
from tests.report.names import NAME, NOTE, PARTICULARS


def rendered(logged, ending, language="en", **changes):
    log, run = logged
    return FORMATS[ending](run.model_copy(update=changes), log.traces, language, log.attachment_data)


def renamed(logged, name):
    return {"plan": logged[1].plan.model_copy(update={"device_name": name})}


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def packed(text):
    return re.sub(r"\s", "", text)


@pytest.fixture(scope="module")
def pdf(logged):
    return PdfReader(io.BytesIO(rendered(logged, "pdf", "ja")))


@pytest.fixture(scope="module")
def pages(pdf):
    return [packed(page.extract_text()) for page in pdf.pages]


def test_every_page_says_what_it_is(logged, pages):
    for number, page in enumerate(pages, 1):
        assert all(words in page for words in ("シミュレーション", "証明書ではありません", logged[1].id))
        assert f"{number}/{len(pages)}" in page


def test_the_pdf_prints_users_text_as_it_is_and_spells_out_what_it_cannot(pages):
    for text in (NAME, *PARTICULARS.values(), "<i>roof</i>"):
        assert packed(text.replace("📡", "[U+1F4E1]")) in pages[0]
    assert "コードポイント" in pages[0]
    assert "second[U+202E]line" in "".join(pages)


def test_the_pdf_declares_pdf_a_and_carries_its_fonts_and_photograph(pdf):
    assert (pdf.xmp_metadata.pdfaid_part, pdf.xmp_metadata.pdfaid_conformance) == ("2", "U")
    fonts = [font.get_object() for page in pdf.pages for font in page["/Resources"]["/Font"].values()]
    descriptors = [font["/DescendantFonts"][0].get_object()["/FontDescriptor"] for font in fonts]
    assert all({"/FontFile2", "/FontFile3"} & set(descriptor) for descriptor in descriptors)
    assert [picture.image.size for page in pdf.pages for picture in page.images] == [(700, 1400)]


def test_the_html_is_escaped_and_loads_nothing(logged):
    page = rendered(logged, "html").decode()
    assert "&lt;b&gt;*R&amp;D*&lt;/b&gt;" in page and "<i>" not in page
    (picture,) = re.findall(r'(?:src|href)="([^#][^"]*)"', page)
    assert Image.open(io.BytesIO(base64.b64decode(picture.removeprefix("data:image/jpeg;base64,")))).size == (700, 1400)
    marks = ("Earlier attempts", "unconfirmed", ">marginal<", "U (k = 2)", "Simulated", "GITEKI-SIM", "Set-up")
    assert [mark for mark in marks if mark not in page] == []


def test_photographs_are_listed_when_they_are_not_given_or_cannot_be_decoded(logged):
    log, run = logged
    assert b"@mast" in FORMATS["html"](run, log.traces, "en")
    assert b"could not be decoded" in FORMATS["html"](run, log.traces, "en", lambda _: b"\xff\xd8\xff torn")


def test_the_workbook_has_real_numbers_and_no_formula_or_link(logged):
    book = openpyxl.load_workbook(io.BytesIO(rendered(logged, "xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert {cell.data_type for cell in cells} == {"s", "n"} and not any(cell.hyperlink for cell in cells)
    assert {NAME, NOTE, "0012", "https://example.org/"} <= {cell.value for cell in cells}
    assert all("Simulated" in sheet["A1"].value and "Simulated" in sheet.oddHeader.left.text for sheet in book)
    titles, *rows = book["Results"].iter_rows(min_row=3, values_only=True)
    (failed,) = (dict(zip(titles, row, strict=True)) for row in rows if row[titles.index("Verdict")] == "Fail")
    assert failed["Frequency (MHz)"] == pytest.approx(2 * 922.4, abs=0.5)
    assert (failed["Upper limit"], failed["Unit"]) == (-30, "dBm/MHz")
    assert failed["Margin"] == pytest.approx(-30 - failed["Value"])


def test_a_name_is_never_the_workbooks_own_markup(logged):
    book = openpyxl.load_workbook(io.BytesIO(rendered(logged, "xlsx", **renamed(logged, "<r>&</r>"))))
    assert book.worksheets[0]["A3"].value == "<r>&</r>"


def test_the_csv_opens_in_japanese_excel(logged):
    content = rendered(logged, "csv", "ja")
    assert content.startswith(b"\xef\xbb\xbf") and content.count(b"\r\n") == len(logged[1].results) + 1
    rows = csv_rows(content)
    assert [row["上限値"] for row in rows if row["判定"] == "否"] == ["-30"]
    assert float(rows[0]["測定値"]) == pytest.approx(2, abs=0.1) and not rows[0]["測定値"].startswith("+")
    assert all("シミュレーション" in row["注意事項"] and "証明書ではありません" in row["注意事項"] for row in rows)


@pytest.mark.parametrize("name", ["=1+1", "+81", "-3 dB pad", "@SUM(A1)", "＝1+1", " =1", "2-5", "0012", "1E5"])
def test_csv_text_that_excel_would_evaluate_stays_text(logged, name):
    assert csv_rows(rendered(logged, "csv", **renamed(logged, name)))[0]["Device"] == f"'{name}"


def test_other_csv_text_is_unchanged(logged):
    assert csv_rows(rendered(logged, "csv", **renamed(logged, 'A "b", <c>')))[0]["Device"] == 'A "b", <c>'


def test_the_json_has_the_particulars_and_the_uncertainty(logged):
    document = json.loads(rendered(logged, "json"))
    assert (document["device"], document["particulars"], document["site"]) == (NAME, PARTICULARS, "<i>roof</i>")
    assert {"path": "analyzer", "side_path": None, "loss": ["10 dB"], "gain": []} in document["corrections"]
    (failed,) = (result for result in document["results"] if result["verdict"] == "fail")
    assert failed["marginal"] and failed["uncertainty"] > 8 and failed["uncertainty_unit"] == "dB"


def test_a_real_run_has_no_stamp(logged):
    assert b"Simulated" not in rendered(logged, "html", simulated=False, attachments=())


def test_a_run_whose_files_or_method_are_unknown_is_still_reported(logged):
    run = logged[1]
    inputs = run.inputs.model_copy(update={"device_toml": "future = 1", "bench_toml": "["})
    page = rendered(logged, "html", inputs=inputs, plan=run.plan.model_copy(update={"method": "new"}), attachments=())
    assert page.count(b"This release cannot read") == 2 and b"1215" in page


def test_a_typesetter_that_dies_is_an_error_in_words():
    with pytest.raises(children.ReportError, match=r"could not be made.*choose another format"):
        children.typeset("not JSON")


def test_the_heavy_libraries_stay_out_of_the_daemon():
    code = "import sys, appliance.report.formats; sys.exit(bool({'typst', 'xlsxwriter', 'PIL', 'jinja2'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    assert set(MEDIA_TYPES) == set(FORMATS)
