"""Writing frames as a GIF, a WebP or an MP4. Each frame is encoded as it arrives, and then let go."""

from collections.abc import Iterator
from fractions import Fraction
from io import BytesIO
from itertools import chain
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from viewer.errors import ViewerError, warn
from viewer.files import PathLike, open_for_writing
from viewer.headless.output import VIDEO_EXTENSIONS, checked_extension, to_pillow_image

_MAX_GIF_FPS = 50  # browsers play a delay of one hundredth of a second as ten
_RESTORE_BACKGROUND = 2  # GIF's disposal method that clears a frame, or a transparent one would leave a trail
_H264_OPTIONS = {"crf": "16", "preset": "fast"}  # visually lossless on smooth shading
_BT709 = 1  # FFmpeg's number for those primaries, and for that YUV matrix
_SRGB_TRANSFER = 13


def save_video(
    pictures: Iterator[np.ndarray], count: int, path: PathLike, fps: float, has_even_delays: bool = False
) -> None:
    """Write `count` uint8 RGBA frames to one file, atomically. A GIF or a WebP loops.

    Those formats count time in hundredths and thousandths of a second. Each frame starts at the nearest such
    time or, with `has_even_delays`, all last equally long.
    """
    extension = checked_extension(path, VIDEO_EXTENSIONS)
    if extension == ".gif" and fps > _MAX_GIF_FPS:
        warn(f"{path}: a GIF plays at most {_MAX_GIF_FPS} frames a second; WebP can be faster", stacklevel=3)
        fps = _MAX_GIF_FPS
    tick = 10 if extension == ".gif" else 1  # in milliseconds
    ticks_per_frame = 1000 / tick / fps
    starts = np.arange(count + 1) * (round(ticks_per_frame) if has_even_delays else ticks_per_frame)
    delays = (tick * np.diff(starts.round())).astype(int).tolist()
    with open_for_writing(path) as stream:
        if extension == ".gif":
            _write_gif(stream, pictures, delays)
        elif extension == ".webp":
            _write_webp(stream, pictures, delays, path)
        else:
            _write_mp4(stream, pictures, fps, path)


def _write_gif(stream: BinaryIO, pictures: Iterator[np.ndarray], delays: list[int]) -> None:
    """Write a GIF, with a palette for each frame. Before version 13, Pillow's `save` holds every frame."""
    for index, (picture, delay) in enumerate(zip(pictures, delays, strict=True)):
        image = to_pillow_image(picture, "GIF").convert("P", palette=Image.Palette.ADAPTIVE)
        assert image.palette is not None
        clear_slots = [slot for color, slot in image.palette.colors.items() if color[3:] == (0,)]
        options = {"transparency": clear_slots[0]} if clear_slots else {}
        if index == 0:
            stream.writelines(GifImagePlugin.getheader(image.copy(), info={"loop": 0, **options})[0])
        options |= {"duration": delay, "disposal": _RESTORE_BACKGROUND, "include_color_table": True}
        stream.writelines(GifImagePlugin.getdata(image, (0, 0), **options))
    stream.write(b";")  # the trailer


class _StreamedFrames(Image.Image):
    """A multi-frame image that fetches each frame when it is sought. Pillow would hold a list of frames."""

    def __init__(self, like: Image.Image, pictures: Iterator[np.ndarray], count: int) -> None:
        vars(self).update(vars(like.copy()), n_frames=count, _pictures=pictures)

    def seek(self, frame: int) -> None:
        self.paste(Image.fromarray(next(vars(self)["_pictures"])))


def _write_webp(stream: BinaryIO, pictures: Iterator[np.ndarray], delays: list[int], path: PathLike) -> None:
    """Write a lossless WebP. Its encoder holds the compressed frames, and merges equal neighbours."""
    first, encoded = Image.fromarray(next(pictures)), BytesIO()
    rest = _StreamedFrames(first, pictures, len(delays) - 1)
    try:
        first.save(
            encoded, "WEBP", save_all=True, append_images=[rest], duration=delays, loop=0, lossless=True
        )
    except (ValueError, OSError, RuntimeError) as error:  # the image exceeds the format's size limit
        raise ViewerError(f"{path}: cannot write: {error}") from None
    stream.write(encoded.getbuffer())


def _write_mp4(stream: BinaryIO, pictures: Iterator[np.ndarray], fps: float, path: PathLike) -> None:
    """Write H.264 in 4:2:0, which every player takes. That needs even sides, and has no alpha."""
    try:
        import av
    except ImportError:
        raise ViewerError(f'{path}: MP4 needs an encoder: pip install "shadeview[video]"') from None

    first = next(pictures)
    height, width = first.shape[:2]
    if first[..., 3].min() < 255:
        warn(f"{path}: MP4 has no transparency, so the background is white")
    try:
        with av.open(stream, "w", "mp4") as container:
            video = container.add_stream("libx264", Fraction(fps).limit_denominator(1001), _H264_OPTIONS)
            codec = video.codec_context
            codec.width, codec.height, codec.pix_fmt = width + width % 2, height + height % 2, "yuv420p"
            codec.colorspace, codec.color_primaries, codec.color_trc = _BT709, _BT709, _SRGB_TRANSFER
            for picture in chain([first], pictures):
                padded = Image.fromarray(np.pad(picture, ((0, height % 2), (0, width % 2), (0, 0)), "edge"))
                opaque = Image.alpha_composite(Image.new("RGBA", padded.size, "white"), padded)
                frame = av.VideoFrame.from_ndarray(np.asarray(opaque), "rgba")
                container.mux(video.encode(frame.reformat(format="yuv420p", dst_colorspace="ITU709")))
            container.mux(video.encode(None))  # flushes the encoder
    except av.FFmpegError as error:
        raise ViewerError(f"{path}: cannot write: {error.strerror}") from None
