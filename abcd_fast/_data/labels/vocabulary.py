"""What a label means: which variables it names, or that it is a control."""

from __future__ import annotations

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base.names import Name, Names, listing, plain_name, positions_by_name
from ..._base.warning import warn
from .guides import STRAND_AND_PLACE, likely_gene, stems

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
# These are controls in a guide's name, and wherever an unknown label would be kept as a treatment.
_CONTROL_GUIDE = (
    r"neg(ative)?.?(ctrl|control)|no[nt]?.?target(ing)?(.?(ctrl|control))?|safe.?(harbou?r|targeting)|scr"
)
# How R, pandas and databases write a missing entry. A spreadsheet's #N/A is a look-up that failed.
MISSING_WORDS = frozenset(["", "na", "n/a", "nan", "<na>", "null"])
_SEPARATOR = re.compile("[+,;|_]")
_QUOTED = r"""'[^']*'|"[^"]*\""""
_PRINTED_LIST = rf"[\[({{](?:(?:{_QUOTED}),? ?)*[\])}}]"  # how pandas saves a column of lists


class Meaning(NamedTuple):
    targets: frozenset[int]
    blank: bool = False
    is_guide: bool = False
    unmeasured: frozenset[str] = frozenset()


_BLANK = Meaning(frozenset(), blank=True)
_CONTROL = Meaning(frozenset())


def is_missing(entry: Any) -> bool:
    if entry is None or type(entry).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(entry, numbers.Real) and entry != entry


def folded(name: Any) -> str:
    """Return a name as text without case or outer spaces. A whole number loses the ".0" of a float column."""
    if not (text := str(name)).isascii():
        import unicodedata

        text = unicodedata.normalize("NFC", text)
    text = text.strip().casefold()
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


def letters(name: Name) -> str:
    """Return a name without its punctuation, which programs change: R turns HLA-A into HLA.A."""
    return re.sub(r"[\W_]", "", folded(name))


class Vocabulary:
    """The words that a label may use. A meaning of None stands for an unknown label."""

    def __init__(self, names: Names, controls: Any, keeps_unknown: bool = False) -> None:
        self.names, self.keeps_unknown, self.has_default_controls = names, keeps_unknown, controls is None
        self.exact = positions_by_name(names)
        self.loose: dict[str, list[int]] = {}
        for position, name in enumerate(names):
            self.loose.setdefault(folded(name), []).append(position)
        if controls is not None and (isinstance(controls, str) or not isinstance(controls, Iterable)):
            controls = [controls]
        self.stated_controls = set() if controls is None else {str(label).strip() for label in controls}
        self.controls = set(map(folded, DEFAULT_CONTROLS if controls is None else self.stated_controls))
        self.widest = max(map(len, map(_SEPARATOR.findall, ["", *self.loose, *self.controls]))) + 1

    def meaning(self, label: Any) -> Meaning | None:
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
            return Meaning(frozenset(), unmeasured=frozenset([folded(label)])) if self.keeps_unknown else None
        if re.fullmatch(_PRINTED_LIST, label):
            return self._collection(tuple(part[1:-1] for part in re.findall(_QUOTED, label)))
        if (plain := self._split(label, self._word, self.widest)) is not None:
            return plain
        if re.search(r"\w", label) and (guide := self._split(label, self._guide, self.widest + 4)):
            return guide._replace(is_guide=True)
        return self._partly_known(label) if self.keeps_unknown else None

    def _collection(self, labels: tuple[Any, ...]) -> Meaning | None:
        flags = all(isinstance(label, numbers.Real) and label in (0, 1) for label in labels)
        if flags and len(set(labels)) < len(labels):
            raise TypeError(f"targets holds the flags {listing(labels)}: pass a mask as intervened=")
        parts = [part for part in map(self.meaning, labels) if part is not None]
        return _together(parts) if len(parts) == len(labels) else None

    def _guide(self, word: str) -> Meaning | None:
        if not word.strip():  # between the bars of "A || B"
            return _CONTROL
        if (whole := self._word(word)) is not None:
            return whole
        for stem in stems(word):
            if not stem.isdecimal() and (found := self._word(stem) or self._control_guide(stem)):
                return found
        return None

    def _control_guide(self, word: str) -> Meaning | None:
        return _CONTROL if self.has_default_controls and re.fullmatch(_CONTROL_GUIDE, folded(word)) else None

    def _partly_known(self, label: str) -> Meaning:
        """Read a label that names something unmeasured, perhaps beside a variable."""
        parts = []
        for part in re.split(r"[+,;|]|__", re.sub(STRAND_AND_PLACE, "", label)):
            if found := self._split(part, self._guide, self.widest + 4) or self._control_guide(part):
                parts.append(found)
                continue
            gene = likely_gene(part)
            words = gene.split("_")
            # A short word, such as the A of drug_A, may be anything.
            known = {word: self._guide(word) for word in words if len(word) > 2 and not word.isdecimal()}
            named = [meaning for meaning in known.values() if meaning and meaning.targets]
            rest = [word for word in words if not known.get(word)] if named else [gene]
            if len(words) == 2 and not named and _CONTROL in known.values():
                rest = [word for word in words if not known.get(word)]
            parts += [*named, Meaning(frozenset(), unmeasured=frozenset(["_".join(rest)]))]
        return _together(parts)

    def _word(self, word: Any) -> Meaning | None:
        if isinstance(word, bool):
            raise TypeError(f"targets must hold labels, not {word}: pass a mask as intervened=")
        if str(word).strip() in self.stated_controls:
            return _CONTROL
        for spelling in (word, word.strip() if isinstance(word, str) else word):
            if spelling in self.exact:
                return Meaning(frozenset([self.exact[spelling]]))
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
        return Meaning(frozenset(matches))

    def _split(self, label: str, read: Callable[[str], Meaning | None], widest: int) -> Meaning | None:
        """Cut a label into the fewest known words, since a name such as G_1 may itself hold a separator."""
        cuts = [-1, *(match.start() for match in _SEPARATOR.finditer(label)), len(label)]
        # For each cut that can be reached: the fewest words before it, and up to two readings of them.
        best: dict[int, tuple[int, list[frozenset[int]]]] = {0: (0, [frozenset()])}
        for first in range(len(cuts) - 1):
            if first not in best:
                continue
            count, readings = best.pop(first)
            for last in range(first + 1, min(first + widest + 1, len(cuts))):
                word = read(label[cuts[first] + 1 : cuts[last]])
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
        return Meaning(readings[0])


def _together(parts: list[Meaning]) -> Meaning:
    return Meaning(
        frozenset[int]().union(*(part.targets for part in parts)),
        all(part.blank for part in parts),
        any(part.is_guide for part in parts),
        frozenset[str]().union(*(part.unmeasured for part in parts)),
    )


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
        if folded(text) in keys or not parts.isdisjoint(map(folded, _SEPARATOR.split(text)))
    ]


def label_list(targets: Any, n_rows: int, argument: str = "targets") -> list[Any]:
    """Return one hashable label a row, with collections as tuples."""
    if isinstance(targets, str | bytes) or not isinstance(targets, Iterable):
        raise TypeError(
            f"{argument}={targets!r} would name a column, but the values are not a data frame: "
            "give one label for each row"
        )
    if isinstance(targets, set | frozenset | dict) or hasattr(targets, "columns"):
        raise TypeError(f"{argument} must be a sequence with one entry a row, not a {type(targets).__name__}")
    if hasattr(targets, "toarray") or getattr(targets, "ndim", 1) == 0:
        raise TypeError(f"{argument} must be a sequence with one entry a row: pass a mask as intervened=")
    for method in ("tolist", "to_list", "to_pylist"):
        if hasattr(targets, method):
            targets = getattr(targets, method)()
            break
    labels = list(targets)
    if len(labels) != n_rows:
        raise ValueError(f"{argument} has {len(labels):,} entries, but there are {n_rows:,} rows")
    if set(map(type, labels)) <= {str, int, type(None)}:
        return labels
    if argument == "conditions":  # flags are sound labels of treated and untreated rows
        labels = [str(label) if isinstance(label, bool) else label for label in labels]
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
