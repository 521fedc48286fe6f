"""The words by which a caller may name a candidate: variables, conditions, and what those aim at."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from .._base.names import Name, Names, listing, plain_name, position, positions_by_name
from .._data import Conditions, Dataset, conditions_of
from .._model import Intervention, reagents_of
from .._posterior import Posterior, basis_of
from .._shifts import ConditionMeans


class Vocabulary:
    def __init__(self, source: Posterior | Dataset) -> None:
        if not isinstance(source, Posterior | Dataset):
            raise TypeError(f"source must be a Posterior or a Dataset, not {type(source).__name__}")
        self._source, self.names, self.positions = source, source.names, positions_by_name(source.names)

    @cached_property
    def _conditions(self) -> Conditions | ConditionMeans | None:
        if isinstance(self._source, Dataset):
            return conditions_of(self._source)
        basis = basis_of(self._source)
        if basis.soft is not None:
            return basis.soft.conditions
        return None if (rows := basis.all_rows()) is None else conditions_of(rows)

    @cached_property
    def labels(self) -> dict[Name, tuple[Name, ...]]:
        """Each condition's measured targets."""
        if (conditions := self._conditions) is None:
            return {}
        return {
            label: tuple(self.names[j] for j in np.flatnonzero(aimed))
            for label, aimed in zip(conditions.labels, conditions.targets, strict=True)
        }

    @cached_property
    def genes(self) -> dict[Name, list[Name]]:
        """The conditions that aim at each thing, measured or not."""
        found: dict[Name, list[Name]] = {}
        if (conditions := self._conditions) is not None:
            for label, gene in zip(conditions.labels, conditions.genes, strict=True):
                if gene is not None:
                    found.setdefault(gene, []).append(label)
        return found

    def words(self) -> Names:
        return (*self.labels, *self.genes, *self.names)

    def require(self, entry: Intervention | Name, role: str) -> None:
        if not isinstance(entry, Intervention):
            self._require_word(entry, role)
            return
        for name in entry.targets:
            position(name, self.positions, role)
        if entry.condition is None or not self.labels:
            return
        for label in sorted(reagents_of(entry), key=str):
            if label not in self.labels:
                raise ValueError(f"{role} {entry!r} names no condition of the data: {self._nearest(label)}")
        aimed = dict.fromkeys(
            name for label in sorted(reagents_of(entry), key=str) for name in self.labels[label]
        )
        if entry.targets and aimed.keys() != set(entry.targets):
            raise ValueError(
                f"{role} {entry!r} has other targets than its condition, which aims at "
                f"{listing(aimed) or 'no variable'}"
            )

    def _require_word(self, word: Name, role: str) -> None:
        with suppress(TypeError):  # `position` explains that
            if word in self.positions or word in self.labels or word in self.genes:
                return
        try:
            position(word, self.positions, role)
        except ValueError:
            if all(label in self.positions for labels in self.genes.values() for label in labels):
                raise
            raise ValueError(
                f"{role} {plain_name(word)!r} is not a variable or a condition: {self._nearest(word)}"
            ) from None

    def _nearest(self, word: Name) -> str:
        import difflib

        by_text = {str(known).casefold(): known for known in (*self.names, *self.genes, *self.labels)}
        close = [by_text[text] for text in difflib.get_close_matches(str(word).casefold(), by_text)]
        return f"the nearest are {listing(close)}" if close else f"the conditions are {listing(self.labels)}"
