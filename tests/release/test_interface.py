"""A program written against release 0fd1fca keeps working. The record is never written again."""

import pytest

import released

# A default may be spelled anew if it means the same: test_objects.py checks the doses that it gives.
RESPELLED = {("strength", "-2.0"): "None"}


def incompatibilities(old, new):
    """Return the reasons why a call that suits the parameters `old` may not suit `new`."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    found = []
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            found += [] if any(kind == other for _, other, _ in new) else [f"{name} is gone"]
        elif name not in now:
            found.append(f"{name} is gone")
        elif kind != "KEYWORD_ONLY" and now[name][:2] != (place, kind):
            found.append(f"{name} has moved")
        elif default is not None and now[name][2] not in (default, RESPELLED.get((name, default), default)):
            found.append(f"{name} has another default")
    known = {name for name, _, _ in old}
    required = [name for name, kind, default in new if default is None and not kind.startswith("VAR")]
    return found + [f"{name} is new, and has no default" for name in required if name not in known]


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        (lambda a, b=1, d=0, *, e=0, c=2: None, True),
        (lambda a, b=1: None, False),
        (lambda a, d=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=3: None, False),
        (lambda a, b, *, c=2: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
    ],
)
def test_the_comparison_of_signatures(later, is_compatible):
    first = released.parameters(lambda a, b=1, *, c=2: None)
    assert (not incompatibilities(first, released.parameters(later))) == is_compatible


def test_names_and_signatures():
    old, new = released.stored("signatures"), released.signatures()
    assert set(old) <= set(new)
    broken = {name: incompatibilities(old[name], new[name]) for name in old if old[name] is not None}
    assert {name: reasons for name, reasons in broken.items() if reasons} == {}


def test_flags():
    new = released.flags()
    for flag, old in released.stored("flags").items():
        assert new[flag]["nargs"] == old["nargs"], flag
        if new[flag]["choices"] is not None:
            assert old["choices"], flag
            assert set(old["choices"]) <= set(new[flag]["choices"]), flag
    required = {flag for flag, old in released.stored("flags").items() if old["required"]}
    commands = {flag.split()[0] for flag in released.stored("flags")}
    assert {flag for flag in new if new[flag]["required"] and flag.split()[0] in commands} <= required


def test_json_keys_and_columns(tmp_path):
    pytest.importorskip("pandas")
    objects = released.make_objects()
    keys, columns = released.command_outputs(objects, tmp_path)
    assert released.stored("json_keys").items() <= keys.items()
    columns |= released.table_columns(objects, tmp_path)
    for table, old in released.stored("columns").items():
        is_unpacked = table in ("Finding", "GainCurve", "Reason")  # a further field would break that
        assert (columns[table] if is_unpacked else columns[table][: len(old)]) == old, table
