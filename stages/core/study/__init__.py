"""The study file."""

from stages.core.study.loading import load_study, parse_value
from stages.core.study.study import Scheme, Study

__all__ = ["Scheme", "Study", "load_study", "parse_value"]
