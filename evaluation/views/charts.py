# MOVED to evaluation.render.charts, and the learning curves to evaluation.comparison.curves
from evaluation.comparison.curves import learning_axes, learning_curve  # noqa: F401
from evaluation.render.charts import *  # noqa: F403
