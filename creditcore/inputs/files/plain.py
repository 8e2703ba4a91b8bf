"""Long text tables without quotes, cut into cells by NumPy. Only the distinct cells become Python strings."""

import numpy as np

from creditcore.arrays import Ints
from creditcore.inputs.grid import Grid, distinct_cells
from creditcore.inputs.sizes import check_extent

# Below so many lines the csv module is quick enough. The other bounds keep the loops here short.
FEWEST_LINES = 50_000
_MOST_COLUMNS, _WIDEST_CELL = 50, 128
_MASKS = np.array([2 ** (8 * length) - 1 for length in range(9)], dtype=np.uint64)


def plain_grid(text: str, delimiter: str, source: str, corner: tuple[int, int]) -> Grid | None:
    """None unless there is no quote, and every line has the same number of short cells."""
    if text.count("\n") < FEWEST_LINES or '"' in text or "\0" in text or not delimiter.isascii():
        return None
    data = text.encode(errors="replace").replace(b"\r\n", b"\n")
    width = data.count(delimiter.encode(), 0, data.index(b"\n")) + 1
    if b"\r" in data or not 1 < width <= _MOST_COLUMNS:
        return None
    data += b"\n" * (not data.endswith(b"\n")) + bytes(8)
    check_extent(data.count(b"\n"), width, source)
    raw = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((raw == ord(delimiter)) | (raw == ord("\n")))
    if len(ends) != width * data.count(b"\n") or (raw[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    if lengths.max() > _WIDEST_CELL:
        return None
    places, texts = np.empty((len(ends) // width, width), np.int32), list[str]()
    for column in range(width):
        sizes = lengths[column::width]
        starts = ends[column::width] - sizes
        codes = _codes(data, starts, sizes)
        example = np.empty(codes.max() + 1, np.intp)
        example[codes] = np.arange(len(codes))
        places[:, column] = codes + len(texts)
        texts += [
            data[at : at + size].decode()
            for at, size in zip(starts[example].tolist(), sizes[example].tolist(), strict=True)
        ]
    cells, recoded = distinct_cells(texts)
    return Grid(recoded[places], cells, source, corner, widths=np.full(len(places), width))


def _codes(data: bytes, starts: Ints, sizes: Ints) -> Ints:
    """The same number for cells of the same bytes, which are compared eight at a time."""
    from pandas import factorize

    words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    codes = np.zeros(len(starts), np.intp)
    for offset in range(0, int(sizes.max()), 8):
        word = words[np.minimum(starts + offset, len(words) - 1)] & _MASKS[np.clip(sizes - offset, 0, 8)]
        part, found = factorize(word)
        codes = factorize(codes * len(found) + part)[0] if codes.any() else part
    return codes
