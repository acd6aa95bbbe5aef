"""Sleep bouts and the movements within them, and sleep from counts."""

from skaccel.sleep._detector import SleepMovementDetector
from skaccel.sleep._fragmentation import SleepFragmentation
from skaccel.sleep._posture import WristPostureFeatures
from skaccel.sleep._scorer import SleepScorer

__all__ = ["SleepFragmentation", "SleepMovementDetector", "SleepScorer", "WristPostureFeatures"]
