"""The names of guides, such as KLF1_1, sgKLF1 or KLF1 KO."""

from __future__ import annotations

import re
from collections.abc import Iterator

_REAGENT = "sg|sh|si|g|gd|guide|sgrna|grna|shrna|sirna|crispr[ia]?"
_EFFECT = "ko|kd|oe|knock-?out|knock-?down|overexpression"
_GAP = "[-_.#: ]"
STRAND_AND_PLACE = r"_[-+]_\d+[-.\w]*"
_SUFFIX = (
    rf"(?:{STRAND_AND_PLACE}"
    rf"|{_GAP}{{1,3}}(?i:(?:(?:{_REAGENT}|{_EFFECT}|tss|human|mouse){_GAP}?)?\d+|{_REAGENT}|{_EFFECT}|sg[a-z])"
    rf"|{_GAP}(?:[ACGT]{{17,}}|p[A-Z]{{2}}\d+)"  # a spacer, or a plasmid
    r"|(?:sg|g|guide|gRNA|sgRNA)\d+| ?-/-| ?\((?i:ko|kd|oe|\d+)\))$"
)
_PREFIX = rf"(?i:{_REAGENT}|{_EFFECT})\d*{_GAP}|(?:sg|sh|si|g)(?=[A-Z])"
# Not WT1 or CTL1, which are genes.
_NUMBERED_CONTROL = r"(?i)(ntc?|.*(?:ctrl|control|targeting|scrambled?))\d+"
_LONGEST = 200


def stems(label: str) -> Iterator[str]:
    """Yield what is left of a guide's name as its marks are taken off, longest first."""
    rest = label.strip()
    while len(rest) <= _LONGEST:
        if (prefix := re.match(_PREFIX, rest)) and rest[prefix.end() :]:
            yield rest[prefix.end() :]
        if (suffix := re.compile(_SUFFIX).search(rest, 1)) is not None:
            rest = rest[: suffix.start()]
        elif control := re.fullmatch(_NUMBERED_CONTROL, rest):
            rest = control[1]
        else:
            return
        yield rest


def likely_gene(label: str) -> str:
    """Guess the gene of a guide whose target is not measured, so that no name can confirm it."""
    gene = label.strip()
    for stem in stems(label):
        if re.fullmatch(rf"{re.escape(stem)}g\d+", gene) and stem[-1].islower():  # such as Atg5
            break
        gene = stem if len(stem) < len(gene) else gene
    return gene
