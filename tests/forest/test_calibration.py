import runpy
from pathlib import Path

import numpy as np
import pytest

from pestdyn import InputError, forest
from pestdyn.forest.reading import EXAMPLE

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "calibrate_forest.py"))
FITS = np.genfromtxt(EXAMPLE / "fits.csv", delimiter=",", names=True)
INPUTS = [dict(zip(FITS.dtype.names, fit.tolist(), strict=True)) for fit in FITS]


def test_every_fit_meets_the_published_totals():
    for fit in forest.equally_good_fits():
        alone, treated = forest.simulate(fit.without_release()), forest.simulate(fit)
        ours = [
            alone.pest[18],
            treated.released.sum(),
            treated.pest.max(),
            treated.invaded[18] / alone.invaded[18],
        ]
        assert ours == pytest.approx([3_021_695, 2_220, 179_000, 0.44], rel=0.02)
        assert np.flatnonzero(treated.released)[0] == 4
        assert alone.maps["pest"][18][fit.stand_map == 1].sum() < 1
    assert not TOOL["misses"](INPUTS)[:, 4:6].any()


def test_the_example_is_what_the_calibration_writes():
    for name, text in TOOL["files"](INPUTS).items():
        assert (EXAMPLE / name).read_text("utf-8") == text


def test_a_search_is_seeded():
    first, again, other = (TOOL["search"](seed, generations=1) for seed in (0, 0, 1))
    assert first == again != other


def test_the_comparison_is_computed_from_the_scenario():
    usual = forest.default_scenario()
    table = forest.compare_with_published(usual.without_release().with_stand("1", harvests=[]))
    assert table["ours"].iloc[[1, 3, 4, 5, 8, 9, 10]].tolist() == ["0", "100%", "–", "no", "no", "18", "no"]
    with pytest.raises(InputError, match="default scenario's map and periods"):
        forest.compare_with_published(usual.with_values(periods=5))
