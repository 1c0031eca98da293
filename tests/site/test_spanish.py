"""The Spanish edition says everything that the English does."""

import json
import re
import runpy

import pytest
from bs4 import BeautifulSoup

from pestdyn import figures
from pestdyn.language import speaking, translations
from pestdyn.location import book_root, chapter_files

TOOL = runpy.run_path(str(book_root() / "tools" / "translate.py"))


@pytest.fixture(scope="module")
def english():
    return TOOL["english"]()


def soup_of(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_every_passage_is_translated(english):
    assert TOOL["problems"](english, translations("es")) == []


def test_a_changed_or_damaged_passage_is_noticed(english):
    spanish = dict(translations("es"))
    first, second = [text for text in spanish if "{cite:t}" in text][:2]
    spanish[f"{first} Once."] = spanish.pop(first)
    spanish[second] = spanish[second].replace("{cite:t}", "")
    said = "\n".join(TOOL["problems"](english, spanish))
    assert all(kind in said for kind in ("untranslated or changed", "differ", "no longer in the book"))


def test_a_figure_speaks_spanish():
    in_english = figures.get("paradox-of-enrichment")
    with speaking("es"):
        in_spanish = figures.get("paradox-of-enrichment")
        assert "paradoja" in in_spanish.title
        words = in_spanish.scene().words
    assert words != in_english.scene().words


@pytest.mark.parametrize("path", chapter_files(), ids=lambda path: path.stem)
def test_both_editions_print_the_same_numbers(path, whole_site):
    def numbers(site):
        outputs = soup_of(site / "book" / f"{path.stem}.html").select(".output.stream")
        texts = (re.sub(r"(?<=\d)[,\u202f](?=\d{3})", "", output.get_text()) for output in outputs)
        return [sorted(re.findall(r"\d+(?:\.\d+)?", text)) for text in texts]

    assert numbers(whole_site / "es") == numbers(whole_site) != []


def test_every_page_links_to_its_twin(whole_site):
    for english_page in whole_site.glob("book/*.html"):
        pair = {"en": english_page, "es": whole_site / "es" / "book" / english_page.name}
        for (language, path), twin in zip(pair.items(), reversed(pair.values()), strict=True):
            soup = soup_of(path)
            assert soup.html["lang"] == language
            assert (path.parent / soup.select_one("a.pestdyn-twin")["href"]).resolve() == twin.resolve()


def test_the_themes_own_words_are_translated(whole_site):
    chapter = soup_of(whole_site / "es" / "book" / "01-growth.html")
    assert {title.get_text() for title in chapter.select(".solution > .admonition-title")} == {"Solución"}
    references = soup_of(whole_site / "es" / "book" / "references.html").get_text()
    assert "N. Greco y M. F. Cingolani" in references.replace("\xa0", " ")
    assert "En S. M. Scheiner y J. Gurevitch (eds.)" in references.replace("\xa0", " ")


def test_the_front_page_says_who_translated_it(whole_site):
    assert "modelos de IA" in soup_of(whole_site / "es" / "book" / "index.html").get_text()


def test_a_spanish_assignment_is_set_and_graded(cli, tmp_path):
    (tmp_path / "clase.csv").write_text("Nombre\nAlumna 1\n", "utf-8")
    assert cli("assign", "growth", tmp_path / "clase.csv", "--course", tmp_path, "--lang", "es")[0] == 0
    handout = json.loads(next(tmp_path.glob("growth/handouts/*")).read_bytes())
    assert "pulgón" in "".join(handout["cells"][0]["source"])
    assert cli("grade", tmp_path / "growth", tmp_path / "growth" / "key" / "solutions")[0] == 0
    assert (tmp_path / "growth" / "results" / "gradebook.csv").read_text("utf-8").split(",")[-1] == "14\n"
