"""Seeded random OpenGL 1.x programs, as lists of calls. A string among the arguments is a constant's name.

They keep clear of the places where Mesa departs from the specification, which docs/lighting.md and
docs/porting.md list, and of what OpenGL leaves to the driver: the diagonal of a smooth quad.
"""

import numpy as np

SIZE = (120, 90)
_FACES = ("GL_FRONT", "GL_BACK", "GL_FRONT_AND_BACK")
_TERMS = ("GL_EMISSION", "GL_AMBIENT", "GL_DIFFUSE", "GL_SPECULAR", "GL_AMBIENT_AND_DIFFUSE")
_TRIANGLES = ("GL_TRIANGLES", "GL_TRIANGLE_STRIP", "GL_TRIANGLE_FAN")
_POLYGONS = ("GL_QUADS", "GL_QUAD_STRIP", "GL_POLYGON")
_LINES = ("GL_LINES", "GL_LINE_STRIP", "GL_LINE_LOOP", "GL_POINTS")
_FACTORS = ("GL_ONE", "GL_SRC_ALPHA", "GL_ONE_MINUS_SRC_ALPHA", "GL_DST_COLOR", "GL_ONE_MINUS_SRC_COLOR")
_COMPONENTS = {
    "GL_RGBA": 4,
    "GL_BGRA": 4,
    "GL_RGB": 3,
    "GL_BGR": 3,
    "GL_LUMINANCE_ALPHA": 2,
    "GL_LUMINANCE": 1,
}
_INTERNAL = (1, 2, 3, 4, "GL_RGB", "GL_RGBA8", "GL_ALPHA", "GL_INTENSITY")
_WRAPS = ("GL_REPEAT", "GL_CLAMP", "GL_CLAMP_TO_EDGE", "GL_CLAMP_TO_BORDER", "GL_MIRRORED_REPEAT")


def replay(calls, target):
    for name, *arguments in calls:
        getattr(target, name)(
            *(getattr(target, each) if isinstance(each, str) else each for each in arguments)
        )


def random_program(seed, materials_in_primitives=True):
    return list(_Writer(seed, materials_in_primitives).program())


def without_lists(calls):
    """What the specification says that they come to. Mesa's lists fail on a vertex's glMaterial."""
    lists, plain, recording, executes = {}, [], [], True
    for call in calls:
        if call[0] == "glNewList":
            recording, executes = lists.setdefault(call[1], []), call[2] != "GL_COMPILE"
        elif call[0] == "glEndList":
            recording, executes = [], True
        else:
            expanded = lists.get(call[1], []) if call[0] == "glCallList" else [call]
            recording += expanded
            plain += expanded * executes
    return plain


class _Writer:
    def __init__(self, seed, varies):
        self.rng = np.random.default_rng(seed)
        self.is_separate = self.chance(0.3)  # such a program has no fog
        self.is_textured = self.chance(0.35)
        # One that calls glMaterial for its vertices has no colour material, and one material for both sides.
        self.varies = self.chance(0.25) and varies

    def program(self):
        yield from self.start()
        listed = []
        for name in range(1, 7):
            for _ in range(self.rng.integers(2, 8)):
                yield from self.change()
            yield ("glPushMatrix",)
            yield from self.placement()
            if listed and self.chance(0.35):
                yield "glCallList", self.pick(listed)
            elif self.chance(0.5):
                yield "glNewList", name, (mode := self.pick(["GL_COMPILE", "GL_COMPILE_AND_EXECUTE"]))
                for _ in range(self.rng.integers(1, 4)):
                    yield from self.change() if self.chance(0.4) else ()
                    yield from self.primitive()
                yield from [("glCallList", self.pick(listed))] if listed and self.chance(0.2) else ()
                yield ("glEndList",)
                yield from [("glCallList", name)] * (mode == "GL_COMPILE")
                listed.append(name)
            else:
                yield from self.primitive()
            yield ("glPopMatrix",)

    def start(self):
        yield "glClearColor", *self.color(0.3)
        yield ("glClear", 0x4100)
        yield "glMatrixMode", "GL_PROJECTION"
        yield (
            ("glFrustum", -0.5, 0.5, -0.4, 0.4, 1, 9)
            if self.chance(0.8)
            else ("glOrtho", -2, 2, -1.5, 1.5, 1, 9)
        )
        yield from (("glMatrixMode", "GL_MODELVIEW"), ("glTranslatef", 0, 0, -4))
        yield from (("glEnable", each) for each in ("GL_LIGHTING", "GL_LIGHT0", "GL_DEPTH_TEST"))
        yield "glMaterialf", "GL_FRONT_AND_BACK", "GL_SHININESS", self.uniform(1, 20)
        yield "glMaterialfv", "GL_FRONT_AND_BACK", "GL_SPECULAR", self.color(1)
        if self.is_separate:
            yield "glLightModeli", "GL_LIGHT_MODEL_COLOR_CONTROL", "GL_SEPARATE_SPECULAR_COLOR"
        yield from self.light("GL_LIGHT0")
        yield from self.light_model()
        yield from self.texture() if self.is_textured else ()

    def change(self):
        kinds = [self.light, self.light, self.light_model, self.material, self.material, self.color_material]
        kinds += [self.switch, self.switch, self.raster, self.attributes]
        return self.pick(kinds + [self.fog] * (not self.is_separate) + [self.texture] * self.is_textured)()

    def light(self, light=None):
        light, place = light or f"GL_LIGHT{self.rng.integers(8)}", self.vector(2.5)
        w = self.pick([0, 1, 1, 2.5])
        yield self.pick(["glEnable"] * 5 + ["glDisable"] * (light != "GL_LIGHT0")), light
        yield from (("glPushMatrix",), ("glRotatef", self.uniform(0, 60), *self.vector()))
        yield "glLightfv", light, "GL_POSITION", [*np.multiply(place, w or 1), w]
        yield "glLightfv", light, "GL_SPOT_DIRECTION", np.subtract(self.vector(0.5), place).tolist()
        yield ("glPopMatrix",)
        for term, most in (("GL_AMBIENT", 0.3), ("GL_DIFFUSE", 1), ("GL_SPECULAR", 1)):
            yield from [("glLightfv", light, term, self.color(most))] * self.chance(0.8)
        if self.chance(0.6):
            for term, most in (("CONSTANT", 1), ("LINEAR", 0.4), ("QUADRATIC", 0.2)):
                yield "glLightf", light, f"GL_{term}_ATTENUATION", self.uniform(0.1 * most, most)
        if self.chance(0.35):
            yield "glLightf", light, "GL_SPOT_CUTOFF", self.pick([self.uniform(15, 89), 180])
            yield "glLighti", light, "GL_SPOT_EXPONENT", int(self.rng.integers(12))

    def light_model(self):
        yield "glLightModelfv", "GL_LIGHT_MODEL_AMBIENT", self.color(0.6)
        yield "glLightModeli", "GL_LIGHT_MODEL_LOCAL_VIEWER", int(self.chance(0.6))
        yield "glLightModelf", "GL_LIGHT_MODEL_TWO_SIDE", float(self.chance(0.6))

    def material(self):
        faces = _FACES[2:] if self.varies else _FACES
        if self.chance(0.2):
            yield "glMaterialf", self.pick(faces), "GL_SHININESS", self.uniform(0.5, 40)
        else:
            term = self.pick(_TERMS)
            yield "glMaterialfv", self.pick(faces), term, self.color(0.3 if term == "GL_EMISSION" else 1.2)

    def color_material(self):
        yield "glDisable", "GL_COLOR_MATERIAL"
        yield "glColorMaterial", self.pick(["GL_FRONT", "GL_FRONT_AND_BACK"]), self.pick(_TERMS)
        yield from [("glEnable", "GL_COLOR_MATERIAL")] * (self.chance(0.7) and not self.varies)
        yield "glColor4f", *self.color(1)

    def switch(self):
        capability = self.pick(
            ["GL_NORMALIZE", "GL_RESCALE_NORMAL", "GL_LIGHTING", "GL_CULL_FACE", "GL_BLEND"]
        )
        yield self.pick(["glEnable", "glEnable", "glDisable"]), capability

    def raster(self):
        yield self.pick(
            [
                ("glBlendFunc", self.pick(_FACTORS), self.pick(_FACTORS)),
                ("glCullFace", self.pick(_FACES[:2])),
                ("glFrontFace", self.pick(["GL_CW", "GL_CCW"])),
                ("glDepthMask", self.chance(0.5)),
                ("glDepthFunc", self.pick(["GL_LEQUAL", "GL_ALWAYS", "GL_LESS"])),
                ("glColorMask", True, self.chance(0.5), self.chance(0.5), True),
                ("glViewport", *self.rng.integers(0, 20, 2).tolist(), 100, 80),
                ("glPointSize", self.rng.integers(2, 12) / 2.1),
                ("glLineWidth", int(self.rng.integers(1, 6))),
            ]
        )

    def fog(self):
        yield self.pick(["glEnable", "glEnable", "glDisable"]), "GL_FOG"
        yield "glFogi", "GL_FOG_MODE", self.pick(["GL_LINEAR", "GL_EXP", "GL_EXP2"])
        yield "glFogfv", "GL_FOG_COLOR", self.color(1.3)
        for name, low, high in (("DENSITY", 0.05, 0.3), ("START", 1, 3.5), ("END", 4.2, 8)):
            yield "glFogf", f"GL_FOG_{name}", self.uniform(low, high)

    def texture(self):
        yield from (
            ("glEnable", "GL_TEXTURE_2D"),
            ("glBindTexture", "GL_TEXTURE_2D", int(self.rng.integers(3))),
        )
        if self.chance(0.2):
            return
        size, format = self.rng.integers(1, 9, 2).tolist(), self.pick(list(_COMPONENTS))
        yield "glPixelStorei", "GL_UNPACK_ALIGNMENT", self.pick([1, 2, 4, 8])
        pixels = self.rng.integers(90, 256, size[1] * (size[0] * _COMPONENTS[format] + 8), np.uint8).tobytes()
        yield (
            "glTexImage2D",
            "GL_TEXTURE_2D",
            0,
            self.pick(_INTERNAL),
            *size,
            0,
            format,
            "GL_UNSIGNED_BYTE",
            pixels,
        )
        filter = self.pick(["GL_NEAREST", "GL_LINEAR"])
        for name, value in (
            ("MIN_FILTER", filter),
            ("MAG_FILTER", filter),
            *((f"WRAP_{axis}", self.pick(_WRAPS)) for axis in "ST"),
        ):
            yield "glTexParameteri", "GL_TEXTURE_2D", f"GL_TEXTURE_{name}", value
        yield "glTexParameterfv", "GL_TEXTURE_2D", "GL_TEXTURE_BORDER_COLOR", self.color(1)
        yield from (
            ("glMatrixMode", "GL_TEXTURE"),
            ("glLoadIdentity",),
            ("glRotatef", self.uniform(0, 90), 0, 0, 1),
        )
        yield from (("glTranslatef", *self.vector(0.5)), ("glMatrixMode", "GL_MODELVIEW"))

    def placement(self):
        yield "glTranslated", *self.vector(0.7)
        yield "glRotatef", self.uniform(-180, 180), *self.vector()
        if self.chance(0.5):
            yield (
                "glScalef",
                self.pick([-1, 1, 1]) * self.uniform(0.6, 1.4),
                *self.rng.uniform(0.6, 1.4, 2).tolist(),
            )

    def attributes(self):
        if self.chance(0.7):
            normal = np.add(self.vector(0.7), (0, 0, self.pick([-1, 1])))
            yield (
                ("glNormal3fv", normal.tolist())
                if self.chance(0.8)
                else ("glNormal3b", *(70 * normal).astype(int).tolist())
            )
        if self.chance(0.5):
            yield self.pick(
                [("glColor4fv", self.color(1.2)), ("glColor3ub", *self.rng.integers(256, size=3).tolist())]
            )

    def primitive(self):
        """The first vertices may take their normal and colour from before."""
        mode = self.pick(_TRIANGLES * 3 + _POLYGONS * 2 + _LINES)
        yield "glShadeModel", "GL_FLAT" if mode in _POLYGONS or self.chance(0.2) else "GL_SMOOTH"
        yield "glBegin", mode
        for position in self.positions(mode):
            yield from self.attributes()
            yield from self.material() if self.varies and mode != "GL_LINE_LOOP" else ()
            yield "glTexCoord2f", *position[:2]
            yield "glVertex3fv", position
        yield from (("glEnd",), ("glFlush",))  # or Mesa joins it to the next, whose material may differ

    def positions(self, mode):
        """No two faces of one primitive overlap in a plane, and a polygon is flat and convex."""
        count, depth = int(self.rng.integers(5, 11)), self.uniform(-0.5, 0.5)
        if mode == "GL_POLYGON":
            turns = np.sort(self.rng.uniform(0, 2 * np.pi, count))
            return [[np.cos(turn), np.sin(turn), depth] for turn in turns]
        if mode == "GL_QUADS":
            corners = [(0, -1), (0.8, -0.8), (0.7, 1), (0.1, 0.9)]
            return [[corners[i % 4][0] + i // 4 - 1, corners[i % 4][1], depth] for i in range(count)]
        if mode == "GL_QUAD_STRIP":
            return [[i // 2 * 0.6 - 1.2, (-1) ** i * self.uniform(0.5, 1), depth] for i in range(count)]
        return [self.vector(1.3) for _ in range(count)]

    def color(self, most):
        return [*self.rng.uniform(0.1 * most, most, 3).tolist(), self.uniform(0.3, 1.1)]

    def vector(self, most=1):
        return self.rng.uniform(-most, most, 3).tolist()

    def uniform(self, low, high):
        return float(self.rng.uniform(low, high))

    def chance(self, share):
        return bool(self.rng.random() < share)

    def pick(self, options):
        return options[self.rng.integers(len(options))]
