"""A figure's HTML for the site, and the files that go with it."""

from html import escape
from pathlib import Path

from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.scene import compute_scene
from pestdyn.figures.drawing.captions import caption_html, equations_html
from pestdyn.figures.drawing.image import Picture
from pestdyn.figures.drawing.web.bundles import script_safe
from pestdyn.figures.drawing.web.spec import Specification
from pestdyn.files import write_atomically

# Stands for the way from a page to the assets, which only the page's builder knows.
ASSETS_TOKEN = "pestdyn-assets:"


def embed(figure: Declaration, assets: Path) -> str:
    """Write the figure's image and recordings into `assets`, and return its HTML."""
    specification = Specification(figure)
    for key, table in specification.recordings():
        # A script rather than JSON, because a page opened from a folder may not fetch.
        write_atomically(assets / f"{key}.js", f"pestdyn.receive({script_safe(key)},{script_safe(table)});")
    scene = compute_scene(figure, figure.defaults, {})
    write_atomically(assets / f"{figure.name}.svg", Picture(figure).export(scene, "svg"))
    return (
        f'<figure class="pestdyn-figure" id="figure-{figure.name}" data-assets="{ASSETS_TOKEN}">'
        f'<div class="pestdyn-still"><img src="{ASSETS_TOKEN}{figure.name}.svg" alt="{escape(figure.alt)}">'
        f'<p class="pestdyn-words">{escape(scene.words)}</p></div>'
        f'<script type="application/json">{script_safe(specification.as_json())}</script>'
        f"<figcaption><p>{caption_html(figure)}</p>{equations_html(figure)}</figcaption></figure>"
    )
