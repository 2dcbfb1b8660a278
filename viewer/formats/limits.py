"""Resource limits against huge files and decompression bombs, checked before memory is allocated."""

from dataclasses import dataclass

from viewer.errors import ViewerError
from viewer.mesh.mesh import MAX_TRIANGLES

MAX_VERTICES = 3 * MAX_TRIANGLES
MAX_INSTANCES = 1_000_000  # not counting the first instance of each node
MAX_IMAGE_SIDE = 16_384
MAX_FILE_BYTES = 4_000_000_000  # of an image file or a glTF buffer
MAX_LINE_BYTES = 32_000_000
MAX_DECOMPRESSED_BYTES = 1_000_000_000
# Meshes compress by a factor of 2 to 30; runs of a single byte by 1,000.
_MAX_COMPRESSION_RATIO = 100
_ALWAYS_ALLOWED_BYTES = 32_000_000  # decompressed size that is accepted at any compression ratio
_MAX_TEXTURE_RATIO = 200  # of RGBA bytes to file bytes; a photograph compresses by a factor of about 30
_ALWAYS_ALLOWED_TEXTURE_BYTES = 4 * 8192**2  # one 8192 x 8192 RGBA image
# Instances are flattened into one mesh. An element is one of its triangles or vertices.
_MAX_ELEMENTS_PER_BYTE = 200
_ALWAYS_ALLOWED_ELEMENTS = 5_000_000


class LimitError(ViewerError):
    """A resource limit was exceeded. Unlike a missing or damaged texture, this never becomes a warning."""


def check_counts(triangles: int = 0, vertices: int = 0) -> None:
    """Raise `LimitError` if a mesh would have too many triangles or vertices."""
    for name, count, limit in ("triangles", triangles, MAX_TRIANGLES), ("vertices", vertices, MAX_VERTICES):
        if count > limit:
            raise LimitError(f"{count:,} {name}, over the limit of {limit:,}")


def check_instanced_counts(triangles: int, vertices: int, file_size: int) -> None:
    """Raise `LimitError` if a mesh's instances would make it too large, or out of proportion to its file."""
    check_counts(triangles, vertices)
    limit = max(_ALWAYS_ALLOWED_ELEMENTS, _MAX_ELEMENTS_PER_BYTE * file_size)
    if triangles + vertices > limit:
        raise LimitError(
            f"its instances come to at least {triangles + vertices:,} triangles and vertices, "
            f"over the limit of {limit:,} for a file of its size"
        )


def check_line_length(chunks: list[bytes]) -> None:
    """Raise `LimitError` if the chunks of one unfinished line of text add up to too many bytes."""
    if sum(map(len, chunks)) > MAX_LINE_BYTES:
        raise LimitError(f"a line is longer than the limit of {MAX_LINE_BYTES / 1e6:.0f} MB")


def check_decompressed_size(size: int, compressed_size: int) -> None:
    """Raise `LimitError` if `size` decompressed bytes are too many for `compressed_size` bytes of input."""
    limit = min(max(_MAX_COMPRESSION_RATIO * compressed_size, _ALWAYS_ALLOWED_BYTES), MAX_DECOMPRESSED_BYTES)
    if size > limit:
        raise LimitError(
            f"decompresses to more than {limit / 1e6:,.0f} MB, "
            f"the limit for {compressed_size:,} compressed bytes"
        )


@dataclass
class DecompressionBudget:
    """A running total of the bytes decompressed from one file, held to the limit for that file's size."""

    compressed_size: int
    decompressed_size: int = 0

    def add(self, size: int) -> None:
        """Count `size` more decompressed bytes, and raise `LimitError` if the total is over the limit."""
        self.decompressed_size += size
        check_decompressed_size(self.decompressed_size, self.compressed_size)

    def add_mesh(self, triangles: int, vertices: int) -> None:
        """Count a mesh at 12 bytes for each triangle and vertex, and raise `LimitError` if it is too big."""
        check_counts(triangles, vertices)
        self.add(12 * (triangles + vertices))


def check_image_size(width: int, height: int) -> None:
    """Raise an error if an image is empty, or wider or taller than the limit."""
    if max(width, height) > MAX_IMAGE_SIDE:
        raise LimitError(f"{width:,} x {height:,} pixels, over the limit of {MAX_IMAGE_SIDE:,} a side")
    if min(width, height) < 1:
        raise ViewerError("the image has no pixels")


def is_image_bomb(pixels: int, compressed_size: int) -> bool:
    """Return whether an image's pixel count is out of proportion to the size of its file.

    The largest textures take gigabytes to draw, which a nearly blank file must not be able to demand.
    """
    return 4 * pixels > max(_ALWAYS_ALLOWED_TEXTURE_BYTES, _MAX_TEXTURE_RATIO * compressed_size)


@dataclass
class TextureBudget:
    """A running total of the images that one mesh file or scene file decodes, held to their limits."""

    pixels: int = 0
    compressed_size: int = 0

    def add_file(self, compressed_size: int, width: int, height: int) -> None:
        """Count an image file before it is decoded, and raise an error if it is empty or too large."""
        check_image_size(width, height)
        if is_image_bomb(width * height, compressed_size):
            raise LimitError(
                f"{width:,} x {height:,} pixels decompress to {4 * width * height / 1e6:,.0f} MB, "
                f"over the limit for {compressed_size:,} compressed bytes"
            )
        self.compressed_size += compressed_size
        self.add_pixels(width * height)

    def add_pixels(self, count: int) -> None:
        """Count more pixels. The total may exceed one image of the maximum size only for large files."""
        self.pixels += count
        if self.pixels > max(MAX_IMAGE_SIDE**2, _MAX_COMPRESSION_RATIO * self.compressed_size // 4):
            raise LimitError(
                f"the textures decompress to {4 * self.pixels / 1e9:.1f} GB, "
                "over the limit for their file sizes"
            )
