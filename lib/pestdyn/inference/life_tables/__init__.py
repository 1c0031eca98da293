"""Life tables, k-values and key-factor analysis, from the numbers that enter each stage of a life cycle."""

from pestdyn.inference.life_tables.factors import KeyFactors, key_factors
from pestdyn.inference.life_tables.table import LifeTable, life_table

__all__ = ["KeyFactors", "LifeTable", "key_factors", "life_table"]
