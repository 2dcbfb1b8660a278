"""The rules of OpenGL 3.3 that Mesa forgives and other drivers enforce, checked on the driver's state."""

import ctypes
from collections import defaultdict
from functools import cache, partial
from weakref import WeakKeyDictionary

# The least that OpenGL 3.3 guarantees for one program.
LIMITS = {
    "samplers": 16,
    "attribute locations": 16,
    "uniform components": 1024,
    "bytes in a uniform block": 16384,
    "uniform blocks": 12,
    "captured components": 64,
}
MAX_DRAW_BUFFERS = 8

ACTIVE_TEXTURE, TEXTURE0, DRAW_FRAMEBUFFER, DRAW_FRAMEBUFFER_BINDING = 0x84E0, 0x84C0, 0x8CA9, 0x8CA6
FRAMEBUFFER_COMPLETE, DRAW_BUFFER0, READ_BUFFER, DEPTH_ATTACHMENT = 0x8CD5, 0x8825, 0x0C02, 0x8D00
OBJECT_TYPE, OBJECT_NAME, TEXTURE, UNIFORM_BUFFER_BINDING = 0x8CD0, 0x8CD1, 0x1702, 0x8A28
RED_TYPE, DEPTH_TYPE, COMPARE_MODE, INT, UNSIGNED_INT = 0x8C10, 0x8C16, 0x884C, 0x1404, 0x1405
CUBE_MAP, CUBE_MAP_POSITIVE_X = 0x8513, 0x8515

# (target, the enum that queries its binding): the sampler types for floats, ints, uints and depth comparison.
_SAMPLERS_BY_TARGET = {
    (0x0DE1, 0x8069): (0x8B5E, 0x8DCA, 0x8DD2, 0x8B62),  # 2D
    (0x806F, 0x806A): (0x8B5F, 0x8DCB, 0x8DD3),  # 3D
    (CUBE_MAP, 0x8514): (0x8B60, 0x8DCC, 0x8DD4),
    (0x8C1A, 0x8C1D): (0x8DC1, 0x8DCF, 0x8DD7),  # 2D array
}
_SAMPLER_NEEDS = {
    sampler: (*target, kind)
    for target, samplers in _SAMPLERS_BY_TARGET.items()
    for sampler, kind in zip(samplers, ("float", "int", "uint", "shadow"), strict=False)
}
_ALL_SAMPLERS = {
    *range(0x8B5D, 0x8B65),
    *range(0x8DC0, 0x8DC6),
    *range(0x8DC9, 0x8DD9),
    *range(0x9108, 0x910E),
}

_programs = WeakKeyDictionary()


def violations(program):
    """Return a sentence for each rule that a draw with this program would break now."""
    if program not in _programs:
        _programs[program] = _Program(program)
    info = _programs[program]
    attached, broken = _check_framebuffer(info.gl)
    return [*info.exceeded_limits, *broken, *_check_samplers(info, attached), *_check_blocks(info)]


class _Gl:
    """One context's entry points, for functions that take only integers and pointers."""

    def __init__(self, ctx):
        from viewer.gpu.context import load_gl_function

        self._load = cache(partial(load_gl_function, ctx))

    def call(self, name, *args):
        return self._load(name, "i" + "".join("i" if type(arg) is int else "p" for arg in args))(*args)

    def get(self, name, *args):
        """Call a function whose last parameter points to an integer result."""
        result = ctypes.c_int()
        self.call(name, *args, ctypes.byref(result))
        return result.value


class _Program:
    """What never changes in a linked program: its samplers, its uniform blocks and its use of the limits."""

    def __init__(self, program):
        self.gl, self.glo = _Gl(program.ctx), program.glo
        members = defaultdict(list)
        for name in program:
            members[type(program[name]).__name__].append(program[name])
        self.blocks = members["UniformBlock"]
        self.samplers = list(self._list_samplers(members["Uniform"]))
        plain = [uniform for uniform in members["Uniform"] if uniform.gl_type not in _ALL_SAMPLERS]
        used = {
            "samplers": len(self.samplers),
            "attribute locations": sum(a.array_length * a.rows_length for a in members["Attribute"]),
            "uniform components": sum(uniform.array_length * uniform.dimension for uniform in plain),
            "bytes in a uniform block": max((block.size for block in self.blocks), default=0),
            "uniform blocks": len(self.blocks),
            "captured components": sum(v.array_length * v.dimension for v in members["Varying"]),
        }
        self.exceeded_limits = [
            f"{used[name]} {name}, over OpenGL 3.3's {limit}"
            for name, limit in LIMITS.items()
            if used[name] > limit
        ]

    def _list_samplers(self, uniforms):
        """Yield (name, type, location) for each sampler, and for each element of an array of them."""
        for uniform in (uniform for uniform in uniforms if uniform.gl_type in _ALL_SAMPLERS):
            names = (ctypes.c_char_p * 1)(uniform.name.encode())
            index = ctypes.c_int(self.gl.get("glGetUniformIndices", self.glo, 1, names))
            gl_type = self.gl.get("glGetActiveUniformsiv", self.glo, 1, ctypes.byref(index), 0x8A37)  # _TYPE
            for element in range(uniform.array_length):
                name = f"{uniform.name}[{element}]" if element else uniform.name
                yield name, gl_type, self.gl.call("glGetUniformLocation", self.glo, name.encode())


def _check_framebuffer(gl):
    """Return the textures that the bound framebuffer renders into, and its violations."""
    if gl.call("glCheckFramebufferStatus", DRAW_FRAMEBUFFER) != FRAMEBUFFER_COMPLETE:
        return set(), ["the framebuffer is incomplete"]
    if not gl.get("glGetIntegerv", DRAW_FRAMEBUFFER_BINDING):
        return set(), []
    attachment = partial(gl.get, "glGetFramebufferAttachmentParameteriv", DRAW_FRAMEBUFFER)
    queries = [*range(DRAW_BUFFER0, DRAW_BUFFER0 + MAX_DRAW_BUFFERS), READ_BUFFER]
    buffers = {gl.get("glGetIntegerv", query) for query in queries} - {0}
    types = {point: attachment(point, OBJECT_TYPE) for point in (*buffers, DEPTH_ATTACHMENT)}
    textures = {attachment(point, OBJECT_NAME) for point in types if types[point] == TEXTURE}
    is_complete = all(types[point] for point in buffers)
    return textures, [] if is_complete else ["a draw buffer or the read buffer has no attachment"]


def _check_samplers(program, attached):
    gl, first_on_unit = program.gl, {}
    active_unit = program.samplers and gl.get("glGetIntegerv", ACTIVE_TEXTURE)
    for name, gl_type, location in program.samplers:
        unit = gl.get("glGetUniformiv", program.glo, location)
        other, other_type = first_on_unit.setdefault(unit, (name, gl_type))
        if other_type != gl_type:
            yield f"{other} and {name} are of two types, and share unit {unit}"
        if gl_type not in _SAMPLER_NEEDS:  # moderngl has no texture for it
            continue
        target, binding, kind = _SAMPLER_NEEDS[gl_type]
        gl.call("glActiveTexture", TEXTURE0 + unit)
        if not (texture := gl.get("glGetIntegerv", binding)):
            yield f"{name} has no texture"
        elif texture in attached:
            yield f"{name} samples a texture that is being rendered into"
        elif (bound_kind := _texture_kind(gl, target)) != kind:
            yield f"{name} needs a {kind} texture, and has a {bound_kind} one"
        gl.call("glActiveTexture", active_unit)


def _texture_kind(gl, target):
    """Return which kind of sampler may read the texture that is bound to a target."""
    image = partial(
        gl.get, "glGetTexLevelParameteriv", CUBE_MAP_POSITIVE_X if target == CUBE_MAP else target, 0
    )
    if image(DEPTH_TYPE):
        return "shadow" if gl.get("glGetTexParameteriv", target, COMPARE_MODE) else "float"
    return {INT: "int", UNSIGNED_INT: "uint"}.get(image(RED_TYPE), "float")


def _check_blocks(program):
    for block in program.blocks:
        if not program.gl.get("glGetIntegeri_v", UNIFORM_BUFFER_BINDING, block.binding):
            yield f"the uniform block {block.name} has no buffer"
