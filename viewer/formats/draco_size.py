"""The decoded size of Draco data, read from its bitstream without decoding it.

The vertex count is in the header, but the attributes are declared only after the connectivity, which has no
length of its own. So its blocks are skipped in turn, as the Draco bitstream specification lays them out.
"""

import numpy as np

from viewer.formats.limits import DecompressionBudget

_HAS_METADATA = 0x8000  # a bit of the header's flags
_TYPE_BYTES = (0, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 1)  # by data type: none, int8 to uint64, float, double, bool
_PREDICTIVE, _VALENCE = 1, 2  # Edgebreaker's traversal types, besides the standard one
_VALENCE_CONTEXTS = 6
_TAG_PRECISION = 1 << 12  # the sum of the frequencies in the rANS table of tagged symbols


def count_draco_size(data: bytes, budget: DecompressionBudget) -> None:
    """Count the decoded size of Draco data toward a budget, which raises `LimitError` if it is too large.

    Damaged data raises IndexError or ValueError.
    """
    stream = _Stream(data)
    is_mesh, method, flags = stream.uint(1), stream.uint(1), stream.uint(2)
    # Method 0 is sequential coding. Method 1 is Edgebreaker for a mesh, and a k-d tree for a point cloud.
    is_edgebreaker, is_kd_tree = is_mesh and method, not is_mesh and method
    if flags & _HAS_METADATA:
        for _ in range(stream.varint()):  # those of the attributes, each after its id
            stream.varint()
            _skip_metadata(stream)
        _skip_metadata(stream)
    if not is_mesh:
        budget.add_mesh(0, vertices := stream.uint(4))
    else:
        vertices = (_skip_edgebreaker if is_edgebreaker else _skip_sequential)(stream, budget)
    decoders = stream.uint(1)
    if is_edgebreaker:  # each attribute decoder has a header of its own
        stream.skip(decoders * (3 if stream.version >= (1, 2) else 2))
    vertex_bytes = 0
    for _ in range(decoders):
        for _ in range(attributes := stream.count()):
            _, data_type, components, _ = stream.read(4)
            stream.count(varint_since=(1, 3), size=2)  # the attribute's id
            vertex_bytes += components * _TYPE_BYTES[data_type]
        stream.skip(0 if is_kd_tree else attributes)  # each attribute's coding method
    budget.add(vertices * max(vertex_bytes - 12, 0))  # `add_mesh` has counted the positions


class _Stream:
    """A cursor in Draco data, which starts after the signature and the version."""

    def __init__(self, data: bytes) -> None:
        self.version = data[5], data[6]
        self._rest = memoryview(data)[7:]

    def read(self, size: int) -> memoryview:
        """Read `size` bytes."""
        if size > len(self._rest):
            raise ValueError("it is truncated")
        taken, self._rest = self._rest[:size], self._rest[size:]
        return taken

    def skip(self, size: int) -> None:
        self.read(size)

    def uint(self, size: int) -> int:
        return int.from_bytes(self.read(size), "little")

    def varint(self) -> int:
        """Read a LEB128 integer: seven bits from each byte, whose top bit says that another follows."""
        value = 0
        for shift in range(0, 70, 7):
            value |= ((byte := self.uint(1)) & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    def count(self, varint_since: tuple[int, int] = (2, 0), size: int = 4) -> int:
        """Read an integer that is a varint from some version on, and has `size` bytes before it."""
        return self.varint() if self.version >= varint_since else self.uint(size)

    def skip_varints(self, count: int) -> None:
        """Skip `count` varints of 32 bits at most."""
        if count:
            ends = np.flatnonzero(np.frombuffer(self._rest[: 5 * count], np.uint8) < 0x80)
            self.skip(int(ends[count - 1]) + 1)

    def skip_bits(self, count: int) -> None:
        """Skip `count` packed bits, and the padding to the next byte."""
        self.skip((count + 7) // 8)


def _skip_metadata(stream: _Stream) -> None:
    """Skip a metadata block: its entries, each a name and a value, and then its named child blocks."""
    for _ in range(stream.varint()):
        stream.skip(stream.uint(1))
        stream.skip(stream.varint())
    for _ in range(stream.varint()):
        stream.skip(stream.uint(1))
        _skip_metadata(stream)


def _skip_sequential(stream: _Stream, budget: DecompressionBudget) -> int:
    """Skip connectivity that is a list of indices, and count the mesh. Return the number of vertices."""
    triangles, vertices = stream.count((2, 2)), stream.count((2, 2))
    budget.add_mesh(triangles, vertices)
    if stream.uint(1) == 0:  # the indices are entropy-coded
        _skip_symbols(stream, 3 * triangles)
    elif 1 << 16 <= vertices < 1 << 21 and stream.version >= (2, 2):
        stream.skip_varints(3 * triangles)
    else:
        stream.skip(3 * triangles * (1 if vertices < 1 << 8 else 2 if vertices < 1 << 16 else 4))
    return vertices


def _skip_edgebreaker(stream: _Stream, budget: DecompressionBudget) -> int:
    """Skip Edgebreaker connectivity, and count the mesh.

    Return the number of vertices, before any are duplicated along an attribute's seams.
    """
    traversal = stream.uint(1)
    if stream.version < (2, 2):
        stream.count()  # the vertices that splits add
    vertices, triangles, seam_sets = stream.count(), stream.count(), stream.uint(1)
    vertices = max(vertices, triangles // 2)  # as in any mesh of low genus, whatever the header claims
    budget.add_mesh(triangles, vertices)
    stream.count(), stream.count()  # the numbers of all symbols, and of split symbols
    if stream.version < (2, 2):
        stream.skip(stream.count())  # the whole traversal
        _skip_topology_events(stream)
    else:
        _skip_topology_events(stream)
        _skip_traversal(stream, traversal, seam_sets, triangles)
    return vertices


def _skip_topology_events(stream: _Stream) -> None:
    """Skip Edgebreaker's list of splits and, before version 2.1, its list of holes."""
    splits = stream.count()
    if stream.version < (1, 2):
        stream.skip(9 * splits)
        stream.skip(4 * stream.count())
        return
    stream.skip_varints(2 * splits)
    stream.skip_bits(splits if stream.version >= (2, 2) else 2 * splits)
    if stream.version < (2, 1):
        stream.skip_varints(stream.count())


def _skip_traversal(stream: _Stream, traversal: int, seam_sets: int, triangles: int) -> None:
    """Skip an Edgebreaker traversal of version 2.2 or later."""

    def skip_coded_bits() -> None:
        stream.skip(1)  # the probability of a zero
        stream.skip(stream.varint())

    if traversal != _VALENCE:
        stream.skip(stream.varint())  # the symbols
    for _ in range(1 + seam_sets):  # the start faces, and the seams of each attribute
        skip_coded_bits()
    if traversal == _PREDICTIVE:
        stream.skip(4)
        skip_coded_bits()
    for _ in range(_VALENCE_CONTEXTS if traversal == _VALENCE else 0):
        _skip_symbols(stream, min(stream.varint(), triangles))


def _skip_symbols(stream: _Stream, count: int) -> None:
    """Skip `count` integers: coded by rANS, or tagged, which is raw bits after their rANS-coded lengths."""
    if not count:
        return
    is_tagged = stream.uint(1) == 0
    stream.skip(0 if is_tagged else 1)  # the largest bit length
    frequencies: list[int] = []
    alphabet_size = stream.count()
    while len(frequencies) < alphabet_size:
        # The low two bits count the frequency's further bytes, or are 3 for a run of zeros.
        value, extra_bytes = divmod(stream.uint(1), 4)
        frequencies += [0] * (value + 1) if extra_bytes == 3 else [value | stream.uint(extra_bytes) << 6]
    coded = stream.read(stream.count(size=8))
    if is_tagged:
        stream.skip_bits(_sum_rans_symbols(coded, frequencies, count))


def _sum_rans_symbols(coded: memoryview, frequencies: list[int], count: int) -> int:
    """Decode `count` symbols of a range asymmetric numeral system (Duda 2013), and return their sum."""
    if sum(frequencies) != _TAG_PRECISION:
        raise ValueError("a table of frequencies is invalid")
    slots = [(symbol, size, offset) for symbol, size in enumerate(frequencies) for offset in range(size)]
    # The data is read backwards. The top two bits of its last byte give the length of the initial state.
    state_bytes, lowest_state, total = 1 + (coded[-1] >> 6), 4 * _TAG_PRECISION, 0
    state = lowest_state + int.from_bytes(coded[-state_bytes:], "little") % (1 << 8 * state_bytes - 2)
    unread = bytearray(coded[:-state_bytes])
    for _ in range(count):
        while state < lowest_state and unread:
            state = state << 8 | unread.pop()
        symbol, size, offset = slots[state % _TAG_PRECISION]
        state, total = state // _TAG_PRECISION * size + offset, total + symbol
    return total
