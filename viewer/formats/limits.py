"""How much a file may ask for. Each limit is checked before the memory is taken."""

from dataclasses import dataclass

from viewer.errors import ViewerError
from viewer.mesh.mesh import MAX_TRIANGLES

MAX_VERTICES = 3 * MAX_TRIANGLES
MAX_COPIES = 1_000_000  # instances, beyond one of each node
MAX_PICTURE_SIDE = 16_384
MAX_FILE_BYTES = 4_000_000_000  # of a picture or a buffer
MAX_LINE_BYTES = 32_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
# Meshes pack to between a half and a thirtieth of their size; runs of one byte to a thousandth.
_MAX_PACKING_RATIO = 100
_ALWAYS_UNPACKED_BYTES = 32_000_000
_MAX_TEXTURE_RATIO = 200  # a photograph packs to about a thirtieth
_ALWAYS_TEXTURE_BYTES = 4 * 8192**2


class LimitError(ViewerError):
    """Past a limit. Unlike a missing or damaged texture, this is never passed over with a warning."""


def check_counts(triangles: int = 0, vertices: int = 0) -> None:
    for name, count, limit in ("triangles", triangles, MAX_TRIANGLES), ("vertices", vertices, MAX_VERTICES):
        if count > limit:
            raise LimitError(f"{count:,} {name}, over the limit of {limit:,}")


def check_line(pieces: list[bytes]) -> None:
    if sum(map(len, pieces)) > MAX_LINE_BYTES:
        raise LimitError(f"a line is longer than the limit of {MAX_LINE_BYTES / 1e6:.0f} MB")


def check_unpacked(size: int, packed_size: int) -> None:
    limit = min(max(_MAX_PACKING_RATIO * packed_size, _ALWAYS_UNPACKED_BYTES), MAX_UNPACKED_BYTES)
    if size > limit:
        raise LimitError(
            f"unpacks to more than {limit / 1e6:,.0f} MB, the limit for {packed_size:,} packed bytes"
        )


@dataclass
class Unpacking:
    """Holds all that is decoded from one file to the limit for its size."""

    packed_size: int
    size: int = 0

    def add(self, size: int) -> None:
        self.size += size
        check_unpacked(self.size, self.packed_size)

    def add_mesh(self, triangles: int, vertices: int) -> None:
        check_counts(triangles, vertices)
        self.add(12 * (triangles + vertices))


def check_picture(width: int, height: int) -> None:
    if max(width, height) > MAX_PICTURE_SIDE:
        raise LimitError(f"{width:,} x {height:,} pixels, over the limit of {MAX_PICTURE_SIDE:,} a side")
    if min(width, height) < 1:
        raise ViewerError("the picture has no pixels")


def check_texture(width: int, height: int, packed_size: int) -> None:
    """The largest textures take gigabytes to draw, which a nearly blank file must not be able to ask for."""
    check_picture(width, height)
    if 4 * width * height > max(_ALWAYS_TEXTURE_BYTES, _MAX_TEXTURE_RATIO * packed_size):
        raise LimitError(
            f"{width:,} x {height:,} pixels unpack to {4 * width * height / 1e6:,.0f} MB, "
            f"over the limit for {packed_size:,} packed bytes"
        )


def check_pixel_total(pixels: int, packed_size: int) -> None:
    """Textures may add up to more than one largest picture only if their files are large too."""
    if pixels > max(MAX_PICTURE_SIDE**2, _MAX_PACKING_RATIO * packed_size // 4):
        raise LimitError(f"the textures unpack to {4 * pixels / 1e9:.1f} GB, over the limit for their size")
