"""Functional responses from feeding trials: test the shape, fit, compare and bootstrap."""

from pestdyn.inference.responses.comparisons import (
    GroupComparison,
    ModelComparison,
    compare_groups,
    compare_models,
)
from pestdyn.inference.responses.fit import ResponseFit, fit_response
from pestdyn.inference.responses.shape import ShapeTest, juliano_test

__all__ = [
    "GroupComparison",
    "ModelComparison",
    "ResponseFit",
    "ShapeTest",
    "compare_groups",
    "compare_models",
    "fit_response",
    "juliano_test",
]
