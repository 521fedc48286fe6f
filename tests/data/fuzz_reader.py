"""Fuzz the reader: any bytes give a sound Dataset or a ValueError, and the same in pieces as in one pass.

With atheris installed: OMP_NUM_THREADS=1 python tests/data/fuzz_reader.py -max_total_time=600 CORPUS_FOLDER
The first byte of an input chooses the options, and the rest is the file.
"""

import sys
import warnings

import numpy as np


def outcome(content, choice):
    from abcd_fast import AbcdWarning
    from abcd_fast._data.assembly import assembled
    from abcd_fast._data.files.content import content_table
    from abcd_fast._data.files.decoding import unpacked
    from abcd_fast._data.tables.options import Format, Options

    targets = [None, "target", "", "target"][choice % 4]
    columns = [None, None, ["b", "a"], [0]][choice // 4 % 4]
    form = Format([None, None, ".", ","][choice // 16 % 4], transpose=choice // 16 % 4 == 1)
    screen = {"conditions": "target", "covariates": ["a"], "counts": True, "max_variables": 2}
    is_screen = choice % 4 == 3
    policy = ("keep" if is_screen else "drop") if choice & 64 else "raise"
    options = Options(targets, columns, unknown_targets=policy, **screen if is_screen else {})
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("always", AbcdWarning)
        try:
            table = content_table(unpacked(content), options, form)
            data = assembled(table, options)
        except ValueError as error:
            # Ours say what to do. Those of the interpreter, such as "max() arg is an empty sequence", don't.
            if type(error) is not ValueError or not (": " in str(error) or "is empty" in str(error)):
                raise
            return str(error)
    assert data.values.shape == data.intervened.shape == (len(data.values), len(set(data.names)))
    assert data.values.flags.c_contiguous
    assert np.isfinite(data.values).all()
    return data.names, data.values.tobytes(), data.intervened.tobytes(), [str(d.message) for d in doubts]


def read_any_bytes(content):
    from abcd_fast._data.files import pieces

    choice, text = (content[0] if content else 0), content[1:]
    whole = outcome(text, choice)
    if choice & 128:
        usual, pieces.PIECE_BYTES = pieces.PIECE_BYTES, 1 + len(text) % 16
        try:
            assert outcome(text, choice) == whole
        finally:
            pieces.PIECE_BYTES = usual


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["abcd_fast"]):
        read_any_bytes(b"\x80a,b\n1,2\n")
    atheris.Setup(sys.argv, read_any_bytes)
    atheris.Fuzz()
