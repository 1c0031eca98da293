"""The printed book."""

import re

import pytest
from pypdfium2 import PdfDocument

from pestdyn import figures
from pestdyn.language import speaking
from pestdyn.location import chapter_files
from pestdyn.site.browser import find_chromium


def letters(text):
    return re.sub(r"[^a-z0-9]", "", text.replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff").lower())


@pytest.mark.skipif(not find_chromium(), reason="the PDF needs Chromium")
def test_the_pdf_has_true_contents_typeset_maths_and_every_figure(site, language):
    (path,) = site.glob("*.pdf")
    pages = [page.get_textpage().get_text_bounded().replace("\r", "") for page in PdfDocument(path)]
    entries = re.findall(r"(\d+\. [^\d\n]+?) *(\d+)$", pages[1], re.MULTILINE)
    assert len(entries) == len(chapter_files())
    for title, number in entries:
        assert letters(title) in letters(pages[int(number) - 1]), title
        assert number in pages[int(number) - 1].split()
    assert re.findall(r"\\(?:frac|begin|\()", "".join(pages)) == []
    text = letters("".join(pages))
    with speaking(language):
        assert [name for name in figures.names() if letters(figures.get(name).title) not in text] == []


def test_without_chromium_the_pdf_is_refused_at_once(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("pestdyn.site.browser.find_chromium", lambda: None)
    status, _, err = cli("build", "--out", tmp_path / "site", "--pdf")
    assert status == 2 and "Chromium" in err
    assert not (tmp_path / "site").exists()
