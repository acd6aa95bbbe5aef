from ._behavior import MovementBehaviorFeatures as MovementBehaviorFeatures
from ._clusterer import DailyPatternClusterer as DailyPatternClusterer
from ._daily import DailyProfileFeatures as DailyProfileFeatures
from ._decay import PiecewiseDecayProfiler as PiecewiseDecayProfiler
from ._encoder import ActivityImageEncoder as ActivityImageEncoder
from ._imager import ActivityImager as ActivityImager
from ._mean_day import MeanDayFeatures as MeanDayFeatures
