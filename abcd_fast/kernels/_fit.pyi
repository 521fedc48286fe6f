from ._dag_set import DagSet
from ._models import Models
from ._moments import Moments

def fit_models(dags: DagSet, moments: Moments, n_threads: int) -> Models: ...
