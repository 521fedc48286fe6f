from .._base.checks import Floats
from ._dag_set import DagSet
from ._soft_model import SoftModel

def soft_scores(model: SoftModel, dags: DagSet) -> Floats: ...
