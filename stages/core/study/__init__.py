"""The study file."""

from stages.core.study.loading import load_study, parse_value
from stages.core.study.study import Route, Scheme, Study

__all__ = ["Route", "Scheme", "Study", "load_study", "parse_value"]
