"""Life tables: k-values and key factors from the numbers entering each stage, and r from survival and offspring."""

from pestdyn.inference.life_tables.factors import KeyFactors, key_factors
from pestdyn.inference.life_tables.increase import Fertility, fertility, rearing
from pestdyn.inference.life_tables.table import LifeTable, life_table

__all__ = ["Fertility", "KeyFactors", "LifeTable", "fertility", "key_factors", "life_table", "rearing"]
