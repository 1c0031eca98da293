"""Density dependence in a series of counts: the tests, and what they give back."""

from pestdyn.inference.density.detection import (
    all_tests,
    autocorrelation,
    bulmer,
    dennis_taper,
    detection_rates,
    naive_regression,
    pollard,
    turchin,
    vickery,
)
from pestdyn.inference.density.results import Outcome, Report

__all__ = [
    "Outcome",
    "Report",
    "all_tests",
    "autocorrelation",
    "bulmer",
    "dennis_taper",
    "detection_rates",
    "naive_regression",
    "pollard",
    "turchin",
    "vickery",
]
