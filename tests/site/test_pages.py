"""The built site in each language, in a browser."""

import gzip
import json
from urllib.parse import unquote, urldefrag, urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from pestdyn import figures
from pestdyn.figures.chapters import figure_cell
from pestdyn.location import book_root, chapter_files
from pestdyn.site.myst import corrections

PAGES = sorted(path.stem for path in (book_root() / "book").iterdir() if path.suffix in (".ipynb", ".md"))
SETTLE = """async () => {
  await pestdyn.ready;
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  document.querySelectorAll("article .toggle-hidden").forEach((box) => box.classList.remove("toggle-hidden"));
  document.querySelectorAll("article details").forEach((box) => (box.open = true));
}"""
RAW_MATHS = r"""() => {
  const article = document.querySelector("article").cloneNode(true);
  const errors = [...article.querySelectorAll("mjx-merror, [mathcolor=red]")].map((node) => node.textContent);
  article.querySelectorAll("pre, code, script, mjx-container").forEach((node) => node.remove());
  return [...errors, ...(article.textContent.match(/.{0,20}(\\[([a-z]|\$).{0,20}/g) ?? [])];
}"""
STICKING_OUT = """() => [...document.querySelectorAll("article *")].filter((node) => {
  if (node.getBoundingClientRect().right <= innerWidth + 1) return false;
  for (let box = node.parentElement; box.tagName !== "ARTICLE"; box = box.parentElement) {
    if (getComputedStyle(box).overflowX === "auto" || box.tagName === "MJX-ASSISTIVE-MML") return false;
  }
  return true;
}).map((node) => node.outerHTML.slice(0, 120)).slice(0, 3)"""


def soup_of(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def serious_violations(page, **options):
    # Preloading has axe fetch imported style sheets again, from the wrong folder.
    options |= {"resultTypes": ["violations"], "preload": False}
    # The thousands of glyphs that MathJax draws are hidden from screen readers, and would take most of the time.
    # So would the figures' code, which is coloured as the lessons' is.
    ours = {
        "include": ["article"],
        "exclude": ["mjx-math", ".tag_figure > details span", ".tag_figure-setup span"],
    }
    found = Axe().run(page, context=ours, options=options).response
    serious = [v for v in found["violations"] if v["impact"] in ("serious", "critical")]
    return [(v["id"], v["nodes"][0]["html"][:150], v["nodes"][0]["failureSummary"]) for v in serious]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_on_a_phone(name, page, site, site_url):
    page.set_viewport_size({"width": 375, "height": 700})
    loaded = set()
    page.on("request", lambda request: loaded.add(request.url.partition("?")[0]))
    page.goto(f"{site_url}book/{name}.html")
    page.evaluate(SETTLE)
    assert page.evaluate(RAW_MATHS) == []
    assert page.locator(".pestdyn-figure:not(.pestdyn-ready), .pestdyn-notice:not(:empty)").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate(STICKING_OUT) == []
    assert serious_violations(page) == []
    if name[0].isdigit():
        files = [site / unquote(url.removeprefix(site_url)) for url in loaded if url.startswith(site_url)]
        assert sum(len(gzip.compress(file.read_bytes(), 6)) for file in files) < 1_500_000


@pytest.mark.parametrize("name", ["index", "01-growth", "gallery", "corrections"])
def test_the_dark_theme_from_a_folder(name, page, site):
    page.emulate_media(color_scheme="dark")
    page.goto((site / "book" / f"{name}.html").as_uri())
    page.evaluate(SETTLE)
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    assert page.evaluate(RAW_MATHS) == []
    assert serious_violations(page, runOnly=["color-contrast", "link-in-text-block"]) == []


def test_the_front_door_leads_to_a_figure_that_moves(page, site):
    page.goto((site / "index.html").as_uri())
    words = page.locator(".pestdyn-ready .pestdyn-live .pestdyn-words")
    before = words.inner_text()
    page.locator(".pestdyn-figure input").first.press("End")
    expect(words).not_to_have_text(before)


def test_the_menu_opens_on_a_phone(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((site / "book" / "glossary.html").as_uri())
    expect(page.locator(".pestdyn-twin")).to_be_in_viewport(ratio=1)
    page.locator(".primary-toggle").click()
    expect(page.locator('.bd-links a[href="01-growth.html"]')).to_be_in_viewport()


@pytest.mark.parametrize(
    ("chapter", "name"), [("02-forest-moths", "noisy-moths"), ("01-growth", "competition")]
)
def test_a_phone_shows_the_first_panel_together_with_the_sliders(chapter, name, page, whole_site):
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto((whole_site / "book" / f"{chapter}.html").as_uri())
    page.evaluate(SETTLE)
    figure = page.locator(f"#figure-{name}")
    figure.evaluate("(figure) => figure.scrollIntoView({ behavior: 'instant' })")
    panel, controls = (figure.locator(part).first.bounding_box() for part in ("canvas", ".pestdyn-controls"))
    assert 0 < panel["y"] < panel["y"] + panel["height"] < controls["y"] < 701 - controls["height"]


def test_search(page, site_url, language):
    page.goto(f"{site_url}search.html?q={'yeast' if language == 'en' else 'levaduras'}")
    expect(page.locator('#search-results a[href*="01-growth"]').first).to_be_visible(timeout=20_000)


def test_spanish_search_needs_no_accents(page, whole_site_url):
    page.goto(f"{whole_site_url}es/search.html?q=depredacion")
    expect(page.locator('#search-results a[href*="08-intraguild"]').first).to_be_visible(timeout=20_000)


def test_the_twin_page_keeps_a_figures_settings(page, whole_site_url):
    place = "index.html?paradox-of-enrichment.K=14#figure-paradox-of-enrichment"
    page.goto(f"{whole_site_url}book/{place}")
    page.evaluate(SETTLE)
    page.locator(".pestdyn-twin").click()
    expect(page).to_have_url(f"{whole_site_url}es/book/{place}")
    page.evaluate(SETTLE)


def test_every_link_and_image_leads_somewhere(site):
    pages = {path: soup_of(path) for path in site.glob("book/*.html")}
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in pages.items()}
    broken = []
    for path, soup in pages.items():
        for tag in soup.select("article a[href], article img"):
            address, fragment = urldefrag(tag.get("href") or tag["src"])
            if urlsplit(address).scheme:
                continue
            target = (path.parent / unquote(address)).resolve() if address else path
            if not (target.exists() and fragment in {"", *anchors.get(target, ())}):
                broken.append((path.name, address, fragment))
    assert broken == []


def test_the_gallery_and_the_corrections_are_complete(site):
    links = soup_of(site / "book" / "gallery.html").select(".pestdyn-gallery a")
    assert sorted(link["href"].partition("#figure-")[2] for link in links) == sorted(figures.names())
    boxes = soup_of(site / "book" / "corrections.html").select("div.correction")
    assert len(boxes) == sum(len(corrections(path)) for path in chapter_files()) > 0


@pytest.mark.parametrize("path", chapter_files(), ids=lambda path: path.stem)
def test_a_chapter_offers_its_notebook(path, site):
    link = soup_of(site / "book" / f"{path.stem}.html").select_one("a.btn-download-source-button")
    notebook = json.loads((site / "book" / link["href"]).read_text("utf-8"))
    assert "%pip install" in "".join(notebook["cells"][0]["source"])


@pytest.mark.parametrize("path", chapter_files()[:15], ids=lambda path: path.stem)
def test_each_figures_code_is_folded_under_it(path, site):
    cells = soup_of(site / "book" / f"{path.stem}.html").select("div.cell.tag_figure")
    names = [name for name in figures.names() if figure_cell(name).chapter == int(path.name[:2])]
    for name, cell in zip(names, cells, strict=True):
        picture, fold = cell.find_all(recursive=False)
        assert picture.select(f"#figure-{name} .pestdyn-credit")[0].get_text()
        assert fold.name == "details" and not fold.has_attr("open")
        assert f'"{name}"' in fold.pre.get_text()
