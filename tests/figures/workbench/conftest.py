import json
from pathlib import Path

import pytest

from pestdyn.figures.drawing.web.bundles import bundle


@pytest.fixture(scope="module")
def engine(window):
    tab = window.new_page()
    tab.add_script_tag(content=bundle(Path(__file__).with_name("engine.js")))
    yield tab
    tab.close()


@pytest.fixture
def outcome(engine):
    """What the workbench works out from the fields of a link."""
    return lambda **stored: json.loads(engine.evaluate("(stored) => engine.outcome(stored)", stored))
