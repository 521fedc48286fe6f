"""What a posterior has learned of the rows, beside its DAGs and their fitted equations."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._base.checks import Floats
from .._base.frozen import Frozen
from .._base.names import Names
from .._data import Dataset, moments_of
from .._shifts import SoftFamilies, passed_down
from ..kernels._family_moments import FamilyMoments, family_moments
from ..kernels._models import Models
from .settings import Settings

# Rows pile up at a floor if this share of them, and a few at least, have the lowest value.
_PILE_SHARE, _LEAST_PILE = 0.01, 5


class Basis(Frozen):
    """The defaults describe a posterior that holds fitted equations only, as the first release's did.

    Slopes on covariates and on hidden causes are by family, in the units of the standardised child.
    """

    models: Models
    observed_range: Floats  # (2, p)
    settings: Settings = Settings()
    rows: tuple[Dataset, ...] = ()  # those fitted, and then any that reweighted it. A file holds none
    soft: SoftFamilies | None = None
    count_size: float | None = None
    covariate_names: Names = ()
    first_levels: Names = ()

    @property
    def model(self) -> str:
        return "hard" if self.soft is None else "soft"

    @cached_property
    def covariate_means(self) -> Floats:
        return np.zeros(0)

    @cached_property
    def covariate_slopes(self) -> Floats:
        return np.zeros((len(self.models.dags.child), 0))

    @cached_property
    def loadings(self) -> Floats:
        return np.zeros((len(self.models.dags.child), 0))

    @cached_property
    def moments(self) -> FamilyMoments | None:
        """Worked out at first use where they follow from the rows alone, since few calls need them."""
        if self.soft is not None:
            return self.soft.others
        if not self.rows:
            return None
        return family_moments(self.models.dags, moments_of(self.rows[0]).views)

    @cached_property
    def floors(self) -> Floats:
        """(p,): the value at which untargeted rows pile up, as zero counts do, or else -inf."""
        if not self.rows:
            return np.full(len(self.models.scale), -np.inf)
        data, lowest = self.rows[0], self.observed_range[0]
        piles = ((data.values == lowest) & ~data.intervened).sum(axis=0)
        return np.where(piles >= max(_PILE_SHARE * len(data), _LEAST_PILE), lowest, -np.inf)

    def replaced(self, **fields: object) -> Basis:
        return Basis._from_fields(**{**vars(self), **fields})

    def all_rows(self) -> Dataset | None:
        return sum(self.rows[1:], self.rows[0]) if self.rows else None

    def along_all_paths(self, direct: Floats, weights: Floats) -> Floats:
        """Turn (F, m) direct effects into (m, p) total ones, averaged over the DAGs."""
        dags, slopes = self.models.dags, self.models.slopes
        totals = [weights @ passed_down(dags, slopes, column[dags.family_of]) for column in direct.T]
        return np.reshape(totals, (-1, len(dags.names)))

    def untreated_means(self, weights: Floats) -> Floats:
        """Return (p,), standardised. Only hard interventions can pull them away from `location`."""
        return self.along_all_paths(self.models.intercepts[:, None], weights)[0]
