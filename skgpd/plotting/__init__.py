"""Plots of a fitted tail, as scikit-learn Display classes. Drawing needs Matplotlib."""

from skgpd._storage import publish as _publish
from skgpd.plotting._diagnostics import DiagnosticsDisplay
from skgpd.plotting._effect import FeatureEffectDisplay
from skgpd.plotting._layer_loss import LayerLossDisplay
from skgpd.plotting._local_shape import LocalShapeDisplay
from skgpd.plotting._mean_excess import MeanExcessDisplay
from skgpd.plotting._posterior import PosteriorDisplay
from skgpd.plotting._probability import PPDisplay, QQDisplay
from skgpd.plotting._return_level import ReturnLevelDisplay
from skgpd.plotting._robustness import RobustnessDisplay
from skgpd.plotting._row_levels import RowLevelsDisplay
from skgpd.plotting._threshold import ThresholdDisplay

__all__ = [
    "DiagnosticsDisplay",
    "FeatureEffectDisplay",
    "LayerLossDisplay",
    "LocalShapeDisplay",
    "MeanExcessDisplay",
    "PPDisplay",
    "PosteriorDisplay",
    "QQDisplay",
    "ReturnLevelDisplay",
    "RobustnessDisplay",
    "RowLevelsDisplay",
    "ThresholdDisplay",
]

_publish(__name__)
