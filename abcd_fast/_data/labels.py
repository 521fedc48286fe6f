"""From each row's label to the variables that were set in it."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import Bools
from .._base.names import Names, listing, plain_name, positions_by_name
from .._base.warning import warn

DEFAULT_CONTROLS = (
    *("ctrl", "ctl", "control", "controls", "neg_ctrl", "negative control", "negative_control"),
    *(
        "non-targeting",
        "non_targeting",
        "non targeting",
        "nontargeting",
        "NT",
        "NTC",
        "scramble",
        "scrambled",
    ),
    *("WT", "wildtype", "wild-type", "wild_type", "wild type", "none", "mock", "vehicle"),
    *("untreated", "unperturbed", "obs", "observation", "observational"),
)
# How R, pandas and databases write a missing entry. A spreadsheet's #N/A is a look-up that failed.
MISSING_WORDS = frozenset(["", "na", "n/a", "nan", "<na>", "null"])
_SEPARATORS = "[+,;|_]"
_QUOTED = r"""'[^']*'|"[^"]*\""""
_PRINTED_LIST = rf"[\[({{](?:(?:{_QUOTED}),? ?)*[\])}}]"  # how pandas saves a column of lists


class _Meaning(NamedTuple):
    targets: frozenset[int]
    blank: bool = False


_BLANK = _Meaning(frozenset(), blank=True)
_CONTROL = _Meaning(frozenset())


def is_missing(entry: Any) -> bool:
    if entry is None or type(entry).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(entry, numbers.Real) and entry != entry


def folded(name: Any) -> str:
    """Return a name as text without case or outer spaces. A whole number loses the ".0" of a float column."""
    import unicodedata

    text = unicodedata.normalize("NFC", str(name)).strip().casefold()
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


class _Vocabulary:
    """The words that a label may use. A meaning of None stands for an unknown label."""

    def __init__(self, names: Names, controls: Any) -> None:
        self.names = names
        self.exact = positions_by_name(names)
        self.loose: dict[str, list[int]] = {}
        for position, name in enumerate(names):
            self.loose.setdefault(folded(name), []).append(position)
        if controls is not None and (isinstance(controls, str) or not isinstance(controls, Iterable)):
            controls = [controls]
        self.stated_controls = set() if controls is None else {str(label).strip() for label in controls}
        self.controls = set(map(folded, DEFAULT_CONTROLS if controls is None else self.stated_controls))
        self.widest = max(len(re.findall(_SEPARATORS, word)) for word in [*self.loose, *self.controls]) + 1

    def meaning(self, label: Any) -> _Meaning | None:
        label = plain_name(label)
        if isinstance(label, bytes):
            label = label.decode(errors="replace")
        if is_missing(label):
            return _BLANK
        if isinstance(label, tuple) and label not in self.exact:
            return self._collection(label)
        if (whole := self._word(label)) is not None:
            return whole
        if folded(label) in MISSING_WORDS:
            return _BLANK
        if not isinstance(label, str):
            return None
        if re.fullmatch(_PRINTED_LIST, label):
            return self._collection(tuple(part[1:-1] for part in re.findall(_QUOTED, label)))
        return self._split(label)

    def _collection(self, labels: tuple[Any, ...]) -> _Meaning | None:
        flags = all(isinstance(label, numbers.Real) and label in (0, 1) for label in labels)
        if flags and len(set(labels)) < len(labels):
            raise TypeError(f"targets holds the flags {listing(labels)}: pass a mask as intervened=")
        parts = [part for part in map(self.meaning, labels) if part is not None]
        if len(parts) < len(labels):
            return None
        targets = frozenset[int]().union(*(part.targets for part in parts))
        return _Meaning(targets, blank=all(part.blank for part in parts))

    def _word(self, word: Any) -> _Meaning | None:
        if isinstance(word, bool):
            raise TypeError(f"targets must hold labels, not {word}: pass a mask as intervened=")
        if str(word).strip() in self.stated_controls:
            return _CONTROL
        for spelling in (word, word.strip() if isinstance(word, str) else word):
            if spelling in self.exact:
                return _Meaning(frozenset([self.exact[spelling]]))
        key = folded(word)
        matches = self.loose.get(key)
        if not matches or not key:
            return _CONTROL if key in self.controls else None
        found = listing(self.names[position] for position in matches)
        if len(matches) > 1:
            raise ValueError(f"the label {word!r} could mean any of {found}: spell it as the variable is")
        if key in MISSING_WORDS:
            raise ValueError(
                f"the label {word!r} could be a missing entry or the variable {found}: "
                "spell it as the variable is, or list it in controls="
            )
        if key in self.controls:
            warn(f"the label {word!r} is read as the variable {found}: if a control, list it in controls=")
        return _Meaning(frozenset(matches))

    def _split(self, label: str) -> _Meaning | None:
        """Cut a label into the fewest known words, since a name such as G_1 may itself hold a separator."""
        cuts = [-1, *(match.start() for match in re.finditer(_SEPARATORS, label)), len(label)]
        # For each cut that can be reached: the fewest words before it, and up to two readings of them.
        best: dict[int, tuple[int, list[frozenset[int]]]] = {0: (0, [frozenset()])}
        for first in range(len(cuts) - 1):
            if first not in best:
                continue
            count, readings = best.pop(first)
            for last in range(first + 1, min(first + self.widest + 1, len(cuts))):
                word = self._word(label[cuts[first] + 1 : cuts[last]])
                rival_count, rivals = best.get(last, (count + 1, []))
                if word is not None and count + 1 <= rival_count:
                    kept = rivals if count + 1 == rival_count else []
                    longer = [reading | word.targets for reading in readings]
                    best[last] = count + 1, list(dict.fromkeys(kept + longer))[:2]
        if not best:
            return None
        readings = best[len(cuts) - 1][1]
        if len(readings) > 1:
            one, other = (listing(self.names[position] for position in sorted(each)) for each in readings)
            raise ValueError(f"the label {label!r} could mean {one} or else {other}: join targets with '+'")
        return _Meaning(readings[0])


def named_variables(texts: list[str], names: Names) -> list[str]:
    """Return the texts that look like labels of these variables, or of guides such as GATA1_2."""
    if not texts:
        return []
    # A number, or a short part of a longer text, may be anything.
    keys = {key for key in map(folded, names) if not key.isdecimal()} - MISSING_WORDS
    parts = {key for key in keys if len(key) > 2}
    return [
        text
        for text in texts
        if folded(text) in keys or not parts.isdisjoint(map(folded, re.split(_SEPARATORS, text)))
    ]


def label_list(targets: Any, n_rows: int) -> list[Any]:
    """Return one hashable label a row, with collections as tuples."""
    if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
        raise TypeError(
            f"targets={targets!r} would name a column, but the values are not a data frame: "
            "give one label for each row"
        )
    if isinstance(targets, set | frozenset | dict) or hasattr(targets, "columns"):
        raise TypeError(f"targets must be a sequence with one entry a row, not a {type(targets).__name__}")
    if hasattr(targets, "toarray") or getattr(targets, "ndim", 1) == 0:
        raise TypeError("targets must be a sequence with one entry a row: pass a mask as intervened=")
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(targets, method):
            targets = getattr(targets, method)()
            break
    labels = list(targets)
    if len(labels) != n_rows:
        raise ValueError(f"targets has {len(labels):,} entries, but there are {n_rows:,} rows")
    if set(map(type, labels)) <= {str, int, type(None)}:
        return labels
    return [_hashable(label, row) for row, label in enumerate(labels)]


def _hashable(label: Any, row: int) -> Any:
    if is_missing(label):
        return None
    if isinstance(label, bool | np.bool_):
        raise TypeError(f"targets must hold labels, but row {row} has {label}: pass a mask as intervened=")
    if isinstance(getattr(label, "targets", None), tuple):  # an Intervention
        return label.targets
    if isinstance(label, Mapping) and any(isinstance(flag, bool | np.bool_) for flag in label.values()):
        raise TypeError(f"targets must hold labels, but row {row} has flags: pass a mask as intervened=")
    if isinstance(label, np.ndarray):
        return _hashable(label.tolist(), row)
    if isinstance(label, Iterable) and not isinstance(label, str | bytes):
        return tuple(_hashable(part, row) for part in label)
    try:
        hash(label)
    except TypeError:
        raise TypeError(f"targets must hold labels, but row {row} has {label!r}") from None
    return label


def read_labels(
    labels: Sequence[Any], names: Names, left_out: Names, controls: Any, drop_unknown: bool
) -> tuple[Bools, Bools]:
    """Return which cells were set (n, p), and which rows have a known label (n,).

    `left_out` are the table's other columns. Labels are matched against them too, so that leaving out
    a variable called Ctrl does not turn its rows into controls.
    """
    p = len(names)
    vocabulary = _Vocabulary(tuple(dict.fromkeys(names + left_out)), controls)
    code_of = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    codes = np.fromiter(map(code_of.__getitem__, labels), np.intp, len(labels))
    counts = np.bincount(codes, minlength=len(code_of))
    masks = np.zeros((len(code_of), p), bool)
    known = np.ones(len(code_of), bool)
    n_blank, control_labels, strangers, any_left_out = 0, [], [], False
    for label, code in code_of.items():
        meaning = vocabulary.meaning(label)
        if meaning is None or max(meaning.targets, default=0) >= p:
            known[code] = False
            any_left_out |= meaning is not None
            if meaning is None:
                strangers.append((label, int(counts[code])))
        elif meaning.targets:
            masks[code, list(meaning.targets)] = True
        elif not meaning.blank:
            control_labels.append(label)
        elif label not in ((), "[]"):
            n_blank += int(counts[code])
    if not known.all() and not drop_unknown:
        unknown = [(label, int(counts[code])) for label, code in code_of.items() if not known[code]]
        raise ValueError(_unknown_message(unknown, names, any_left_out))
    if len(labels) and not known.any():
        warn(f"every row was dropped, since no label is a variable or a control: {listing(code_of, 5)}")
    elif strangers:
        _doubt_dropped(strangers, names, vocabulary.controls, np.any(masks[known], axis=1))
    if n_blank and control_labels:
        warn(
            f"a blank label ({_rows(n_blank)}) is read as an observation, but beside the control "
            f"{listing(control_labels, 3)} it may mean 'unassigned': if so, remove those rows"
        )
    return masks[codes], known[codes]


def _doubt_dropped(dropped: list[tuple[Any, int]], names: Names, controls: set[str], is_set: Any) -> None:
    """Dropping is meant for targets that were not measured, but also hides other spellings."""

    def letters(word: Any) -> str:
        return re.sub(r"[\W_]", "", folded(word))

    labels = [label for label, _ in sorted(dropped, key=lambda entry: -entry[1])]
    words = {letters(word): word for word in [*sorted(controls), *names]}
    if near := [label for label in labels if letters(label) in words]:
        warn(
            f"the rows labelled {listing(near, 3)} were dropped: if {near[0]!r} means "
            f"{words[letters(near[0])]!r}, spell the two alike"
        )
    elif is_set.all():
        warn(
            f"no observation is left after dropping the labels {listing(labels, 3)}: "
            'list any that mean "nothing was set" in controls='
        )
    elif not is_set.any():
        warn(
            f"no intervention is left after dropping the labels {listing(labels, 3)}: "
            f"check that they name targets as the variables are named ({listing(names, 3)})"
        )


def _rows(count: int) -> str:
    return f"{count:,} row{'s' * (count != 1)}"


def _unknown_message(unknown: list[tuple[Any, int]], names: Names, any_left_out: bool) -> str:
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
    return (
        f"these labels are neither a variable nor a control: {', '.join(entries)}. {first_way}, list those "
        'that mean "nothing was set" in controls=, or leave their rows out with unknown_targets="drop"'
    )
