"""From a spreadsheet to a result with a summary, a figure and JSON. See docs/your-data.md."""

from pestdyn.analyses.breeding import fertility
from pestdyn.analyses.counts import fit_series
from pestdyn.analyses.feeding import fit_response
from pestdyn.analyses.regulation import density_tests
from pestdyn.analyses.result import Analysis
from pestdyn.analyses.samples import copy_examples, downloads, example
from pestdyn.analyses.stages import life_table
from pestdyn.analyses.uploading import upload
from pestdyn.analyses.warmth import fit_development
from pestdyn.analyses.weather import degree_days

__all__ = [
    "Analysis",
    "copy_examples",
    "degree_days",
    "density_tests",
    "downloads",
    "example",
    "fertility",
    "fit_development",
    "fit_response",
    "fit_series",
    "life_table",
    "upload",
]
