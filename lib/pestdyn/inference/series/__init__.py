"""Any model, fitted to a time series."""

from pestdyn.inference.series.fitting import fit_series
from pestdyn.inference.series.result import SeriesFit

__all__ = ["SeriesFit", "fit_series"]
