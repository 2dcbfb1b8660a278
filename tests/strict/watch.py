"""Watching moderngl, to check every draw and keep every shader. The driver still does all the work."""

import threading
from functools import cache, wraps

import moderngl

from tests.strict import rules, spool


@cache
def watch_opengl():
    for name in ("render", "transform"):
        setattr(moderngl.VertexArray, name, _checking(getattr(moderngl.VertexArray, name)))
    moderngl.Context.program = _keeping_sources(moderngl.Context.program)
    moderngl.Context.compute_shader = _keeping_compute_source(moderngl.Context.compute_shader)
    moderngl.create_context = _narrowing(moderngl.create_context)


def _checking(draw):
    @wraps(draw)
    def checked_draw(array, *args, **kwargs):
        spool.add_violations(rules.violations(array.program))
        draw(array, *args, **kwargs)

    return checked_draw


def _keeping_sources(link):
    @wraps(link)
    def link_and_keep(ctx, vertex_shader, fragment_shader=None, **options):
        program = link(ctx, vertex_shader=vertex_shader, fragment_shader=fragment_shader, **options)
        spool.add_shader("vert", vertex_shader)
        if geometry_shader := options.get("geometry_shader"):
            spool.add_shader("geom", geometry_shader)
        if fragment_shader:
            spool.add_shader("frag", fragment_shader)
        return program

    return link_and_keep


def _keeping_compute_source(link):
    @wraps(link)
    def link_and_keep(ctx, source):
        program = link(ctx, source)
        spool.add_shader("comp", source)
        return program

    return link_and_keep


def _narrowing(create_context):
    """Give shadeview's own context only 16 texture units, as on a Mac.

    Uploads go to unit 0 instead of the last, so that one between binding and drawing spoils the picture.
    """

    @wraps(create_context)
    def create_narrow_context(*args, **kwargs):
        ctx = create_context(*args, **kwargs)
        if threading.current_thread().name == "shadeview OpenGL":
            ctx.info["GL_MAX_TEXTURE_IMAGE_UNITS"] = rules.LIMITS["samplers"]
            ctx.default_texture_unit = 0
        return ctx

    return create_narrow_context
