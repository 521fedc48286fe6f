"""Pictures of posteriors, designs and studies. Each function takes and returns a matplotlib ``Axes``."""

from ._charts import gain, samples
from ._graph import graph
from ._intervals import effects, shifts
from ._learning import learning_curves

__all__ = ["effects", "gain", "graph", "learning_curves", "samples", "shifts"]
