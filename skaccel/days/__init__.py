"""A recording's cleaned timeline, and its days and nights."""

from skaccel.days._activity import ActivityDayFeatures
from skaccel.days._builder import TimelineBuilder
from skaccel.days._nights import SleepNightFeatures

__all__ = ["ActivityDayFeatures", "SleepNightFeatures", "TimelineBuilder"]
