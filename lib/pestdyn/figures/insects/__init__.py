"""Drawings of insects, as marks for `kit.drawing`. They hold no words: a figure adds its own."""

from pestdyn.figures.insects.life_cycle import life_cycle_scene
from pestdyn.figures.insects.placing import sketch

__all__ = ["life_cycle_scene", "sketch"]
