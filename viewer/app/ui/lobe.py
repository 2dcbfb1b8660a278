"""The live polar plot of a material's BRDF."""

import math

import numpy as np
from imgui_bundle import ImVec2, imgui

from viewer import brdf
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, px
from viewer.brdf.lobes import polar_lobe
from viewer.errors import NoOpenGLError, ViewerError
from viewer.scene.material import Material, declaration_of
from viewer.scene.schema.fields import stamp

_CHANNELS = ((1.0, 0.45, 0.42), (0.5, 0.85, 0.5), (0.45, 0.65, 1.0))
_POINTS = 161
_STEEPEST = 85  # degrees
_HELP = (
    "The BRDF in the plane of incidence, for red, green and blue. The radius is √f. Drag to move the light."
)


class LobePlot:
    """The values come from the model's GLSL, on the headless context."""

    def __init__(self) -> None:
        self.incidence = 40.0
        self.excuse = ""  # why there is no curve
        self.peak = 0.0
        self._curves = np.zeros((0, _POINTS, 2))  # within the unit half disc, y down
        self._key: object = None
        self._has_opengl = True

    def draw(self, material: Material) -> None:
        draw, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
        size = ImVec2(widgets.room(), px(150))
        origin = corner + ImVec2(size.x // 2, size.y - px(12))
        radius = min(size.y - px(30), size.x / 2 - px(12))
        imgui.invisible_button("lobe", size)
        if imgui.is_item_active():
            offset = origin - imgui.get_mouse_pos()
            self.incidence = min(round(math.degrees(math.atan2(abs(offset.x), offset.y))), _STEEPEST)
        widgets.tooltip(_HELP)
        self._measure(material)

        def at(degrees: float, share: float = 1) -> ImVec2:
            angle = math.radians(degrees)
            return origin + ImVec2(math.sin(angle), -math.cos(angle)) * (share * radius)

        draw.add_rect_filled(corner, corner + size, packed(theme.WELL), px(6))
        for share in (0.5, 1):
            draw.path_arc_to(origin, share * radius, math.pi, 2 * math.pi, 48)
            draw.path_stroke(packed(theme.LINE), px(1))
        for degrees in range(-60, 61, 30):
            draw.add_line(origin, at(degrees), packed(theme.LINE, 0.7), px(1))
        draw.add_line(at(-90), at(90), packed(theme.FAINT), px(1))
        draw.add_line(origin, at(self.incidence), packed(theme.ACCENT, 0.25), px(1))
        for curve, color in zip(
            self._curves, _CHANNELS if len(self._curves) > 1 else [theme.TEXT], strict=False
        ):
            points = (curve * radius + (origin.x, origin.y)).tolist()
            draw.add_polyline(points, packed(color, 0.95), 1.6 * px(1), 0)
        draw.add_line(origin, at(-self.incidence), packed(theme.ACCENT, 0.8), 1.4 * px(1))
        draw.add_circle_filled(at(-self.incidence), px(4), packed(theme.ACCENT))
        with theme.font("regular", 13):
            draw.add_text(corner + ImVec2(px(9), px(7)), packed(theme.ACCENT), f"light {self.incidence:g}°")
            note = widgets.shortened(theme.plain(self.excuse) or f"peak {self.peak:.3g} /sr", size.x - px(80))
            left = size.x - px(9) - imgui.calc_text_size(note).x
            draw.add_text(corner + ImVec2(left, px(7)), packed(theme.FAINT), note)

    def _measure(self, material: Material) -> None:
        key = stamp(material), self.incidence
        if key == self._key or not self._has_opengl:
            return
        self._key, self._curves = key, self._curves[:0]
        if declaration_of(material).is_ideal:
            self.excuse = "one ray, no lobe"
            return
        try:
            angles, values = polar_lobe(brdf.load(material), self.incidence, count=_POINTS)
        except NoOpenGLError:
            self.excuse, self._has_opengl = "no plot: see shadeview doctor", False
        except ViewerError as error:
            self.excuse = str(error).partition("\n")[0]
        else:
            self.excuse, self.peak = "", float(values.max())
            values = values[:, :1] if (values == values[:, :1]).all() else values
            radii = np.sqrt(values.T / (self.peak or 1))
            self._curves = radii[..., None] * np.stack([np.sin(angles), -np.cos(angles)], axis=-1)
