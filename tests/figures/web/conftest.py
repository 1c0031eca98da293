import pytest

from pestdyn.figures.drawing.web.embed import ASSETS_TOKEN, STYLE_SHEET, embed, runtime


@pytest.fixture
def show(page, tmp_path):
    """Opens a figure on a page of its own, from a folder."""

    def open_figure(figure, query=""):
        path = tmp_path / f"{figure.name}.html"
        if not path.exists():
            body = embed(figure, tmp_path).replace(ASSETS_TOKEN, "./")
            head = f"<meta charset=utf-8><title>Test</title><style>{STYLE_SHEET.read_text('utf-8')}</style>"
            path.write_text(f"<!doctype html><html lang=en>{head}{body}<script>{runtime()}</script>", "utf-8")
        page.goto(path.as_uri() + query)
        page.evaluate("pestdyn.ready")
        return page

    return open_figure
