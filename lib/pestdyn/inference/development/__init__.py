"""Development against temperature, and the degree-days that the weather supplies."""

from pestdyn.inference.development.heat import degree_days
from pestdyn.inference.development.rates import DevelopmentFit, fit_development

__all__ = ["DevelopmentFit", "degree_days", "fit_development"]
