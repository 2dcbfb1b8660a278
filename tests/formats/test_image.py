"""Image files of every bit depth and format."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.formats.samples import huge_png, picture
from viewer.errors import ViewerError
from viewer.formats.image import load_image, read_rgba8

COLORS = np.array([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 255, 255]]], np.uint8)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("kind", "mode"),
    [
        ("PNG", "RGB"),
        ("PNG", "P"),
        ("BMP", "RGB"),
        ("TGA", "RGBA"),
        ("GIF", "P"),
        ("TIFF", "CMYK"),
        ("PPM", "RGB"),
    ],
)
def test_kinds_are_told_by_content(save, kind, mode):
    pixels = read_rgba8(save("a.jpg", picture(Image.fromarray(COLORS).convert(mode), kind)))
    assert np.array_equal(pixels[..., :3], COLORS) and (pixels[..., 3] == 255).all()


def test_a_cmyk_jpeg(save):
    data = picture(Image.new("RGB", (8, 300), (200, 100, 0)).convert("CMYK"), "JPEG")
    assert read_rgba8(save("a.jpg", data))[-1, 0].tolist() == pytest.approx([200, 100, 0, 255], abs=3)


def test_sixteen_bits_are_scaled(save):
    data = picture(Image.fromarray(np.array([[0, 257 * 51, 65535]], np.uint16)))
    assert read_rgba8(save("a.png", data))[0].tolist() == [[grey] * 3 + [255] for grey in (0, 51, 255)]


def test_grey_with_alpha(save):
    assert read_rgba8(save("a.png", picture([[[10, 20]]]))).tolist() == [[[10, 10, 10, 20]]]


def test_radiance_rows_packed_and_flat(save):
    packed = b"\2\2\0\x08" + b"\x88\x80" + b"\x08" + bytes(range(0, 128, 16)) + b"\x88\0" + b"\x88\x81"
    path = save(
        "a.hdr", b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n+Y 2 +X 8\n" + packed + b"\x80\x40\0\x84" * 8
    )
    image = load_image(path)
    assert image.path == path and image.pixels.dtype == np.float32
    assert image.pixels[:, 2].tolist() == [[8, 4, 0, 1], [1, 0.25, 0, 1]]
    with pytest.raises(ViewerError, match="linear float"):
        read_rgba8(path)


def test_radiance_runs_of_the_old_kind(save):
    red, blue = b"\x80\0\0\x81", b"\0\0\x80\x82"
    rows = red + b"\1\1\1\2\1\1\1\1" + blue, blue + b"\1\1\1\xff" + red + b"\1\1\1\3"
    pixels = load_image(save("a.hdr", b"#?RADIANCE\n\n-Y 2 +X 260\n" + b"".join(rows))).pixels[..., :3]
    assert pixels.tolist() == [[[1, 0, 0]] * 259 + [[0, 0, 2]], [[0, 0, 2]] * 256 + [[1, 0, 0]] * 4]


def test_radiance_is_divided_by_every_exposure_line(save):
    header = b"#?RADIANCE\nEXPOSURE=2\n# EXPOSURE=9\nCOLORCORR=1 2 4\nEXPOSURE= 2.5e-1\n\n-Y 1 +X 1\n"
    assert load_image(save("a.hdr", header + b"\x80\x80\x80\x81")).pixels.tolist() == [[[2, 1, 0.5, 1]]]


def test_npy_is_linear_light(save):
    assert load_image(save("a.npy", npy(np.full((1, 1, 3), 7.5)))).pixels.tolist() == [[[7.5, 7.5, 7.5, 1]]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (huge_png(60_000), "over the limit of 16,384"),
        (b"#?RADIANCE\n\n-Y 16000 +X 16000\n", "decompresses to more than"),
        (b"#?RADIANCE\n\n-Y 2 +X 8\n\2\2\0\x08\x88", "row 0: .*truncated"),
        (b"#?RADIANCE\n\n-Y 1 +X 2\n\x80\0\0\x81\1\1\1\2", "row 0: .*damaged"),
        (b"#?RADIANCE\nEXPOSURE=0\n\n-Y 1 +X 1\n\0\0\0\0", "EXPOSURE: expected a positive factor"),
        (picture(np.arange(30_000).reshape(100, 100, 3))[:200], "truncated"),
        (npy(np.array([[None]])), "uint8 or float"),
        (npy(np.zeros((9, 9)))[:-8], "truncated"),
        (b"", "not a PNG"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n", "not a PNG"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_pictures(save, data, cause):
    with pytest.raises(ViewerError, match=rf"a\.png: .*{cause}"):
        load_image(save("a.png", data))
