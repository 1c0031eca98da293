"""A figure's HTML for the site, and the files that go with it."""

import json
import re
from html import escape
from pathlib import Path
from typing import Any

from pestdyn.figures.declaring.declaration import Declaration
from pestdyn.figures.declaring.phrases import phrases
from pestdyn.figures.declaring.scene import compute_scene
from pestdyn.figures.declaring.style import COLOURS, DASHES
from pestdyn.figures.drawing.captions import caption_html, equations_html
from pestdyn.figures.drawing.image import Picture
from pestdyn.figures.drawing.web.spec import Specification
from pestdyn.files import write_atomically

# Stands for the way from a page to the assets, which only the page's builder knows.
ASSETS_TOKEN = "pestdyn-assets:"
_HERE = Path(__file__).parent
STYLE_SHEET = _HERE / "figures.css"


def _script_safe(data: Any) -> str:
    text = json.dumps(
        data, separators=(",", ":"), allow_nan=False, ensure_ascii=False, default=lambda x: x.item()
    )
    return text.replace("<", "\\u003c")


def embed(figure: Declaration, assets: Path) -> str:
    """Write the figure's image and recordings into `assets`, and return its HTML."""
    specification = Specification(figure)
    for key, table in specification.recordings():
        # A script rather than JSON, because a page opened from a folder may not fetch.
        write_atomically(assets / f"{key}.js", f"pestdyn.receive({_script_safe(key)},{_script_safe(table)});")
    scene = compute_scene(figure, figure.defaults, {})
    write_atomically(assets / f"{figure.name}.svg", Picture(figure).export(scene, "svg"))
    equations = equations_html(figure)
    fold = (
        f"<details><summary>{escape(phrases()['equations'])}</summary>{equations}</details>"
        if equations
        else ""
    )
    return (
        f'<figure class="pestdyn-figure" id="figure-{figure.name}" data-assets="{ASSETS_TOKEN}">'
        f'<div class="pestdyn-still"><img src="{ASSETS_TOKEN}{figure.name}.svg" alt="{escape(figure.alt)}">'
        f'<p class="pestdyn-words">{escape(scene.words)}</p></div>'
        f'<script type="application/json">{_script_safe(specification.as_json())}</script>'
        f"<figcaption><p>{caption_html(figure)}</p>{fold}</figcaption></figure>"
    )


def runtime() -> str:
    """The modules in js/ as one plain script, since browsers refuse modules on a page opened from a folder."""
    included: dict[str, str] = {}
    imports = re.compile(r'^import \{[^}]*\} from "\./(\w+\.js)";\n', re.MULTILINE)

    def include(name: str) -> None:
        text = (_HERE / "js" / name).read_text(encoding="utf-8")
        for needed in imports.findall(text):
            if needed not in included:
                include(needed)
        included[name] = re.sub(r"^export ", "", imports.sub("", text), flags=re.MULTILINE)

    include("main.js")
    shared = _script_safe({"colours": COLOURS, "dashes": DASHES, "phrases": phrases()})
    return "\n".join(
        ["(() => {", '"use strict";', f"const SHARED = {shared};", *included.values(), "})();", ""]
    )
