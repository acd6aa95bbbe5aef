"""Gait frames, the features that only gait has, and steps."""

from skaccel.gait._cadence import GaitCadenceFeatures
from skaccel.gait._detector import GaitFrameDetector
from skaccel.gait._patterns import GaitPatternFeatures
from skaccel.gait._step_counter import StepCounter

__all__ = ["GaitCadenceFeatures", "GaitFrameDetector", "GaitPatternFeatures", "StepCounter"]
