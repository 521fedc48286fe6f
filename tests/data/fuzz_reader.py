"""Fuzz the reader: any bytes give a sound Dataset or a ValueError.

With atheris installed: python tests/data/fuzz_reader.py -max_total_time=600 CORPUS_FOLDER
The first byte of an input chooses the options, and the rest is the file.
"""

import sys
import warnings

import numpy as np


def read_any_bytes(content):
    from abcd_fast import AbcdWarning
    from abcd_fast._data.dataset import labelled
    from abcd_fast._data.reader import content_table

    choice = content[0] if content else 0
    targets = [None, "target", "", "target"][choice % 4]
    columns = [None, None, ["b", "a"], [0]][choice // 4 % 4]
    decimal = [None, None, ".", ","][choice // 16 % 4]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AbcdWarning)
        try:
            table = content_table(content[1:], targets, columns, decimal, None, None)
            data = labelled(table, None, "drop" if choice & 64 else "raise")
        except ValueError as error:
            # Ours say what to do. Those of the interpreter, such as "max() arg is an empty sequence", don't.
            if type(error) is not ValueError or not (": " in str(error) or "is empty" in str(error)):
                raise
            return
    assert data.values.shape == data.intervened.shape == (len(data), len(set(data.names)))
    assert data.values.flags.c_contiguous
    assert np.isfinite(data.values).all()


if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["abcd_fast"]):
        read_any_bytes(b"\0a,b\n1,2\n")
    atheris.Setup(sys.argv, read_any_bytes)
    atheris.Fuzz()
