"""From each row's label to its condition, and to the rows that stay."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import Bools, Ints
from ..._base.names import Name, Names, listing, plain_name, positions_by_name
from ..._base.text import counted
from ..._base.warning import warn
from .conditions import CONTROL, Conditions, coded, distinct_labels, joint_label, storable
from .vocabulary import Meaning, Vocabulary, folded, letters

# Fewer rows, and those whose targets the caller left out by name, are counted only in the Dataset's repr.
_LEAST_DROPPED_TO_WARN = 5


class Labels(NamedTuple):
    vocabulary: Vocabulary
    policy: str  # for unknown targets
    distinct: Names
    of_row: Ints
    meanings: list[Meaning | None]  # None for a label that is not understood

    def aims(self) -> list[Name]:
        """Return what each label aims at, as one label, or None."""
        return [each and joint_label([*self._targets(each), *each.unmeasured]) for each in self.meanings]

    def groups(self, names: Names) -> tuple[Ints, set[Name]]:
        """Number the rows by what they aim at, with -1 for those that cannot stay; and list the targets."""
        known = self._known(names)
        meanings = [each for each, stays in zip(self.meanings, known, strict=True) if each and stays]
        targets = {name for each in meanings for name in self._targets(each)}
        return np.where(known, coded(self.aims())[1], -1)[self.of_row], targets

    def conditions(self, names: Names, is_capped: bool) -> tuple[Conditions, Bools, bool]:
        """Return the conditions of the rows that stay, which rows do, and whether any names a guide."""
        known, counts = self._known(names), np.bincount(self.of_row, minlength=len(self.distinct))
        unknown = [(self.distinct[code], int(counts[code])) for code in np.flatnonzero(~known)]
        if unknown and self.policy == "raise":
            any_left_out = any(self.meanings[code] is not None for code in np.flatnonzero(~known))
            raise ValueError(_unknown_message(unknown, names, any_left_out, is_capped))
        columns, aims = positions_by_name(names), self.aims()
        found: dict[tuple[str, frozenset[int], Name], tuple[int, Name]] = {}
        places, has_guides = np.zeros(len(known), np.intp), False
        for code, meaning in enumerate(self.meanings):
            if meaning is not None and known[code]:
                label = _spelled(self.distinct[code], meaning, aims[code])
                key = folded(label), meaning.targets, aims[code]
                places[code] = found.setdefault(key, (len(found), label))[0]
                has_guides |= meaning.is_guide
        targets = np.zeros((len(found), len(names)), bool)
        for place, (_, positions, _) in enumerate(found):
            named = (self.vocabulary.names[position] for position in positions)
            targets[place, [columns[name] for name in named if name in columns]] = True
        labels, genes = distinct_labels(label for _, label in found.values()), tuple(key[2] for key in found)
        is_control, kept = np.array([gene is None for gene in genes], bool), known[self.of_row]
        if unknown:
            self._report_dropped(unknown, names, is_control, is_capped)
        elif self.policy == "keep":
            self._doubt_kept(names)
        self._doubt_blanks(counts)
        return Conditions(labels, places[self.of_row[kept]], targets, is_control, genes), kept, has_guides

    def _targets(self, meaning: Meaning) -> list[Name]:
        return [self.vocabulary.names[position] for position in meaning.targets]

    def _known(self, names: Names) -> Bools:
        if self.vocabulary.keeps_unknown:
            return np.ones(len(self.meanings), bool)
        measured = set(names)
        known = [each is not None and measured.issuperset(self._targets(each)) for each in self.meanings]
        return np.array(known, bool)

    def _doubt_blanks(self, counts: Ints) -> None:
        n_blank, controls = 0, []
        for label, meaning, count in zip(self.distinct, self.meanings, counts.tolist(), strict=True):
            if meaning is None or meaning.targets or meaning.unmeasured:
                continue
            if not meaning.blank:
                controls.append(label)
            elif label not in ((), "[]"):
                n_blank += count
        if n_blank and controls:
            warn(
                f"a blank label ({_rows(n_blank)}) is read as an observation, but beside the control "
                f"{listing(controls, 3)} it may mean 'unassigned': if so, remove those rows"
            )

    def _respelled(self, labels: list[Name], names: Names) -> dict[Name, Name]:
        """Find the labels that differ from a variable or a control only in their punctuation."""
        words = {letters(word): word for word in [*sorted(self.vocabulary.controls), *names]}
        return {label: words[letters(label)] for label in labels if letters(label) in words}

    def _doubt_kept(self, names: Names) -> None:
        unmeasured = sorted({word for each in self.meanings if each for word in each.unmeasured})
        for label, word in list(self._respelled(list(unmeasured), names).items())[:1]:
            warn(f"{label!r} is kept as an unmeasured target: if it means {word!r}, spell the two alike")

    def _report_dropped(
        self, dropped: list[tuple[Name, int]], names: Names, is_control: Bools, is_capped: bool
    ) -> None:
        """Dropping is meant for targets that were not measured, but also hides other spellings."""
        labels = [label for label, _ in sorted(dropped, key=lambda entry: -entry[1])]
        unread = {label for label, each in zip(self.distinct, self.meanings, strict=True) if each is None}
        strangers = [label for label in labels if label in unread]
        n_dropped = sum(count for _, count in dropped)
        report = f"dropped {n_dropped:,} of {_rows(len(self.of_row))}, labelled {listing(labels, 5)}"
        if not len(is_control):
            warn(f"every row was dropped, since no label is a variable or a control: {report}")
        elif near := self._respelled(strangers, names):
            label, word = next(iter(near.items()))
            warn(f"{report}: if {label!r} means {word!r}, spell the two alike")
        elif strangers and not is_control.any():
            warn(f'no observation is left: {report}. List any that mean "nothing was set" in controls=')
        elif strangers and is_control.all():
            warn(
                f"no intervention is left: {report}. "
                f"Check that they name targets as the variables are named ({listing(names, 3)})"
            )
        elif n_dropped >= _LEAST_DROPPED_TO_WARN and (strangers or is_capped):
            warn(
                f'{report}, whose targets are not among the variables: unknown_targets="keep" would use them'
            )


def read_labels(labels: Sequence[Name], names: Names, controls: Any, policy: str) -> Labels:
    """`names` include the columns left out, lest leaving out a variable called Ctrl make controls."""
    vocabulary = Vocabulary(tuple(dict.fromkeys(names)), controls, policy == "keep")
    distinct, of_row = coded(labels)
    return Labels(vocabulary, policy, distinct, of_row, list(map(vocabulary.meaning, distinct)))


def _spelled(label: Name, meaning: Meaning, aim: Name) -> Name:
    """Name a label's condition. A target's own name is spelled as the variable is."""
    if meaning.blank:
        return CONTROL
    if isinstance(label, tuple):
        parts = joint_label(part for part in label if part is not None)
        return parts if meaning.is_guide or aim is None else aim
    is_target = aim is not None and sorted(folded(label).split("+")) == sorted(folded(aim).split("+"))
    return aim if is_target and not meaning.unmeasured else storable(label)


def _rows(count: int) -> str:
    return counted(count, "row")


def _unknown_message(
    unknown: list[tuple[Any, int]], names: Names, any_left_out: bool, is_capped: bool
) -> str:
    import difflib

    unknown.sort(key=lambda entry: -entry[1])
    by_text = {folded(name): name for name in names}
    entries = []
    for label, count in unknown[:6]:
        close = [] if any_left_out else difflib.get_close_matches(folded(label)[:80], by_text, 1, 0.7)
        hint = f"; did you mean {by_text[close[0]]!r}?" if close else ""
        entries.append(f"{plain_name(label)!r:.80} ({_rows(count)}{hint})")
    if rest := unknown[6:]:
        entries.append(f"and {len(rest):,} more ({_rows(sum(count for _, count in rest))})")
    first_way = "Add the targets that were left out to columns=" if any_left_out else "Correct the labels"
    first_way = "Raise max_variables" if any_left_out and is_capped else first_way
    return (
        f"these labels are neither a variable nor a control: {', '.join(entries)}. {first_way}, list those "
        'that mean "nothing was set" in controls=, leave their rows out with unknown_targets="drop", '
        'or keep them as conditions with no measured target, with unknown_targets="keep"'
    )
