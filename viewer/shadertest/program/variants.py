"""The shader variants of a user's program: each stage's `main`, called from a generated one.

The generated `main` loads the user's attributes from ours, and turns the user's result into what the purpose
needs. An excerpt is one stage's parsed code. In generated GLSL, `$` stands for a prefix that none of the
user's identifiers has, and `$own_` starts a name that was mangled, such as `$own_gl_FragCoord`.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from viewer.caching import lru_lookup
from viewer.glsl.source import Source
from viewer.glsl.tokens import Token
from viewer.shadertest.checks import NO_CHECKS, Checks
from viewer.shadertest.color_output import emit_first_color
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.program.interface import GENERATED_INPUTS, declare_varyings
from viewer.shadertest.program.parsing import ParsedProgram
from viewer.shadertest.program.readouts import checked_stage, instrumented_fragment, readout_variables
from viewer.shadertest.runtime import (
    BITS_GLSL,
    DISCARDED,
    FLAGGED_DISCARD_GLSL,
    FRAGMENT_READOUT_GLSL,
    WATCHED_DISCARD_GLSL,
    emit_readout,
    emit_status,
)

# The attributes that a mesh's buffers feed, with their types.
MESH_ATTRIBUTES = {
    **dict.fromkeys(("a_position", "a_normal", "a_last_corner"), "vec3"),
    **dict.fromkeys(("a_uv", "a_color", "a_tangent"), "vec4"),
    **dict.fromkeys(("a_uv_axes", "a_second_uv_axes"), "mat2x3"),
}
RESERVED_NAMES = (*MESH_ATTRIBUTES, "u_draw_number")
_CACHED_VARIANTS = 16

# `$viewport` is the pane's corner and size, in the framebuffer's pixels. Under a perspective projection,
# gl_FragCoord.w gives the distance more exactly than the depth does. softpipe gets `x && !gl_FrontFacing`
# wrong, so `$by_side` has no such test.
_FRAGMENT_PRELUDE = """\
uniform vec4 $viewport;
uniform int $first_primitive;
uniform mat4 $clip_to_eye;
uniform bool $marks_nan, $is_two_sided;
uniform float u_draw_number;
vec4 $unproject(float depth) {
    vec2 fraction = (gl_FragCoord.xy - $viewport.xy) / $viewport.zw;
    return $clip_to_eye * vec4(2.0 * vec3(fraction, depth) - 1.0, 1.0);
}
vec3 $face_normal() {
    vec3 position = $unproject(gl_FragCoord.z).xyz / gl_FragCoord.w;
    return normalize(cross(dFdx(position), dFdy(position))) * (gl_FrontFacing ? 1.0 : -1.0);
}
vec4 $by_side(vec4 front, vec4 back) { return gl_FrontFacing ? front : $is_two_sided ? back : front; }
vec4 $mark_nan(vec4 color) {
    uvec4 exponent = uvec4(0x7F800000u);
    bool is_finite = !any(equal(floatBitsToUint(color) & exponent, exponent));
    return $marks_nan && !is_finite ? vec4(1.0, 0.0, 1.0, 1.0) : color;
}"""
_CAPTURED_READOUT = "uniform int $chunk; flat out uvec4 $readout;"  # for transform feedback
# A check draws the fragments that reach `discard` apart from the others, so that neither hides the other.
_KEEP_ONE_KIND = f"if ((($status & {DISCARDED}u) != 0u) != $keeps_discarded) discard;"
# Only the traced pixel selects a step. Its neighbours run to the end, so that its derivatives stay real.
_SELECT_STEP = """\
$selector = ivec2(gl_FragCoord.xy) == $traced_pixel ? $requested_step : ivec2(0);
$steps = 0; $first_non_finite = 0; $site = 0; $captured = uvec4(0u);"""


class Variant(NamedTuple):
    """The key of a variant of a user's program.

    Its `purpose` says what it writes:

    - "picture": the user's colour.
    - "position", "normal" or "identity": the eye-space position, the eye-space normal or the draw's number.
    - "trace": one recorded assignment of the fragment shader.
    - "inputs": the fragment shader's inputs, four words at a time.
    - "outputs": the vertex shader's outputs in the same way, by transform feedback.
    - "vertex", "geometry" or "fragment": that stage's loop iterations, for the watchdog. With `checks`, that
      stage's report and inputs instead, four words at a time.
    """

    purpose: str
    attributes: tuple[tuple[str, str], ...]  # each attribute that the mesh feeds, and GLSL for its value
    watched_stages: frozenset[str]  # those whose loops end once they have used up a budget
    has_normals: bool
    checks: Checks = NO_CHECKS


class VariantSources(NamedTuple):
    """The arguments of `Device.program` for a variant."""

    vertex: Source
    fragment: Source | None
    varyings: tuple[str, ...]
    geometry: Source | None


def variant_sources(program: ParsedProgram, variant: Variant) -> VariantSources:
    """Return the GLSL of a variant, which is cached with the program."""

    def emit() -> VariantSources:
        purpose, prefix = variant.purpose, program.library.prefix
        result = "readout" if any(variant.checks) else "iteration_count"
        captured = {"outputs": "readout", "vertex": result, "geometry": result}
        has_geometry = "geometry" in program.excerpts and purpose not in ("outputs", "vertex")
        return VariantSources(
            _emit_vertex_shader(program, variant),
            None if purpose in captured else _emit_fragment_shader(program, variant),
            (prefix + captured[purpose],) if purpose in captured else (),
            _emit_geometry_shader(program, variant) if has_geometry else None,
        )

    return lru_lookup(program.variant_cache, variant, emit, _CACHED_VARIANTS)


def _emit_report(program: ParsedProgram, variant: Variant) -> Iterator[str]:
    """Yield GLSL that reads out the report and the inputs of the stage that a variant checks."""
    checked, inputs = checked_stage(program, variant.purpose, variant.checks)
    return emit_readout([checked.report.variable, *inputs])


def _emit_stage(
    program: ParsedProgram,
    variant: Variant,
    stage: str,
    prelude: Iterable[str],
    main: Iterable[str],
    loaded_globals: Iterable[str],
    layouts: Iterable[list[Token]] = (),
) -> Source:
    """Return one stage's source: the generated `prelude`, the user's code, and the generated `main`."""
    excerpt = program.excerpts[stage]
    if stage == "fragment" and variant.purpose == "trace":
        excerpt = instrumented_fragment(program)[0]
    elif stage == variant.purpose and any(variant.checks):
        excerpt = checked_stage(program, stage, variant.checks)[0].excerpt
    is_watched = excerpt is not program.excerpts[stage] or stage in variant.watched_stages
    status = emit_status(f"${stage}_budget") if is_watched else ""
    return excerpt.emit_shader(
        "\n".join([BITS_GLSL, status, *prelude]),
        "\n".join(["void main() {", *main, "}"]),
        {*loaded_globals, *map(excerpt.library.mangle, GENERATED_INPUTS if stage != "vertex" else ())},
        verbatim=declare_varyings(program.excerpts, stage),
        exits_loops=is_watched,
        layouts=layouts,
    )


def _uses(excerpt: Excerpt, built_in: str) -> bool:
    """Return whether a stage's code uses a built-in variable that lowering has replaced by a global."""
    return f"{excerpt.library.prefix}own_{built_in}" in excerpt.token_texts


def _emit_vertex_shader(program: ParsedProgram, variant: Variant) -> Source:
    """Wrap the vertex shader. An attribute that the mesh does not feed becomes a uniform."""
    excerpt, purpose = program.excerpts["vertex"], variant.purpose
    variables = excerpt.library.symbols.variables
    prelude = [f"in {type} {name};" for name, type in MESH_ATTRIBUTES.items()]
    prelude.append("uniform float $point_size; uniform vec3 $origin;")
    main = [f"{name} = {variables[name].type}({value});" for name, value in variant.attributes]
    main += ["gl_PointSize = $point_size;", "$init_globals();", "$own_main();"]
    for color in ("gl_FrontColor", "gl_BackColor", "gl_FrontSecondaryColor", "gl_BackSecondaryColor"):
        if _uses(excerpt, color):  # GL_CLAMP_VERTEX_COLOR
            main.append(f"$own_{color} = clamp($own_{color}, 0.0, 1.0);")
    if purpose == "normal" and _passes_normals(program, variant):
        prelude.append("uniform mat3 $normal_matrix; out vec3 $normal;")
        main.append("$normal = $normal_matrix * a_normal; $normal /= max(length($normal), 1e-30);")
    elif purpose == "vertex" and any(variant.checks):
        prelude.append(_CAPTURED_READOUT)
        main += _emit_report(program, variant)
    elif purpose == "vertex":
        prelude.append("out float $iteration_count;")
        main.append("$iteration_count = float($check_loops());")
    elif purpose == "outputs":
        prelude.append(_CAPTURED_READOUT)
        main += emit_readout(readout_variables(program, purpose))
    return _emit_stage(program, variant, "vertex", prelude, main, dict(variant.attributes))


def _passes_normals(program: ParsedProgram, variant: Variant) -> bool:
    """Return whether the mesh's normals can reach the fragment shader. A geometry shader would drop them."""
    return variant.has_normals and "geometry" not in program.excerpts


def _emit_geometry_shader(program: ParsedProgram, variant: Variant) -> Source:
    """Wrap the geometry shader. For the watchdog or a check, it emits only one point, with the result."""
    excerpt, layouts = program.excerpts["geometry"], program.geometry_layouts
    prelude, main = ["uniform int $first_primitive;"], ["$init_globals();", "$own_main();"]
    if _uses(excerpt, "gl_PrimitiveIDIn"):
        main.insert(0, "$own_gl_PrimitiveIDIn = gl_PrimitiveIDIn + $first_primitive;")
    if variant.purpose == "geometry":
        layouts = [tokens for tokens in layouts if tokens[-2].text == "in"]
        prelude += ["layout(points, max_vertices = 1) out;", "void $skip() {}"]
        prelude += ["#define EmitVertex $skip", "#define EndPrimitive $skip"]
        if any(variant.checks):
            prelude.append(_CAPTURED_READOUT)
            main += _emit_report(program, variant)
        else:
            prelude.append("out vec2 $iteration_count;")
            main.append("$iteration_count = vec2($check_loops(), gl_PrimitiveIDIn);")
        main += ["#undef EmitVertex", "EmitVertex();"]
    return _emit_stage(program, variant, "geometry", prelude, main, (), layouts)


def _emit_fragment_shader(program: ParsedProgram, variant: Variant) -> Source:
    """Wrap the fragment shader, whose outputs become plain globals."""
    excerpt, purpose = program.excerpts["fragment"], variant.purpose
    prelude, main = [_FRAGMENT_PRELUDE], []
    if purpose == "trace" or any(variant.checks):
        prelude.append(FLAGGED_DISCARD_GLSL)
    elif "fragment" in variant.watched_stages:
        prelude.append(WATCHED_DISCARD_GLSL)
    else:
        prelude.append("void $discard() { discard; }")
    for declaration, statement in _emit_generated_inputs(program):
        prelude.append(declaration)
        main.append(statement)
    depths = [f"$own_{name}" for name in ("gl_FragDepth", "gl_FragDepthEXT") if _uses(excerpt, name)]
    call = ["$init_globals();", *(f"{depth} = gl_FragCoord.z;" for depth in depths), "$own_main();"]
    write_depth = [f"gl_FragDepth = {depth};" for depth in depths]

    if any(variant.checks):
        prelude += [FRAGMENT_READOUT_GLSL, "uniform bool $keeps_discarded;"]
        main += [*call, *write_depth, _KEEP_ONE_KIND, *_emit_report(program, variant)]
    elif purpose == "inputs":
        prelude.append(FRAGMENT_READOUT_GLSL)
        main += emit_readout(readout_variables(program, purpose))
    elif purpose == "trace":
        prelude.append("uniform ivec2 $traced_pixel, $requested_step;")
        prelude.append("layout(location = 0) out uvec4 $readout; layout(location = 1) out uvec4 $summary;")
        main += [_SELECT_STEP, *call, "$check_loops();", "$readout = $captured;"]
        main.append("$summary = uvec4($steps, $first_non_finite, $site, $status);")
    else:
        declarations, before, after = _emit_color(program, variant, depths)
        prelude += ["layout(location = 0) out vec4 $color;", declarations]
        main += [before, *call, *write_depth, after]
    return _emit_stage(program, variant, "fragment", prelude, main, ())


def _emit_generated_inputs(program: ParsedProgram) -> Iterator[tuple[str, str]]:
    """Yield a declaration and a statement that set each built-in input that the fragment shader uses."""
    excerpt, texts = program.excerpts["fragment"], {token.text for token in program.units["fragment"].tokens}
    if _uses(excerpt, "gl_FragCoord"):  # it counts from the pane's own corner
        yield "", "$own_gl_FragCoord = gl_FragCoord - vec4($viewport.xy, 0.0, 0.0);"
        if "origin_upper_left" in texts:
            yield "", "$own_gl_FragCoord.y = $viewport.w - $own_gl_FragCoord.y;"
        if "pixel_center_integer" in texts:
            yield "", "$own_gl_FragCoord.xy -= 0.5;"
    if _uses(excerpt, "gl_PrimitiveID"):  # it counts on through the draw calls of one mesh
        offset = "0" if "geometry" in program.excerpts else "$first_primitive"
        yield "", f"$own_gl_PrimitiveID = gl_PrimitiveID + {offset};"
    for color in ("Color", "SecondaryColor"):
        if _uses(excerpt, f"gl_{color}"):
            front, back = f"$own_gl_Front{color}", f"$own_gl_Back{color}"
            yield f"in vec4 {front};", f"$own_gl_{color} = {front};"
            if _uses(program.excerpts["vertex"], f"gl_Back{color}"):  # GL_VERTEX_PROGRAM_TWO_SIDE
                yield f"in vec4 {back};", f"$own_gl_{color} = $by_side({front}, {back});"


def _emit_color(program: ParsedProgram, variant: Variant, depths: list[str]) -> tuple[str, str, str]:
    """Return the GLSL that gives `$color`: declarations, and statements before and after the user's `main`.

    `depths` names the variable through which the user's code writes its depth, if it does.
    """
    match variant.purpose:
        case "position":
            depth, w = (depths[0], "$eye.w") if depths else ("gl_FragCoord.z", "gl_FragCoord.w")
            after = f"vec4 $eye = $unproject({depth}); $color = vec4($eye.xyz / {w}, $draw_id);"
            return "uniform float $draw_id;", "", after
        case "normal":
            has_varying = _passes_normals(program, variant)
            normal = "$normal / max(length($normal), 1e-30)" if has_varying else "$face_normal()"
            before = f"vec3 $shown = {normal} * $by_side(vec4(1.0), vec4(-1.0)).x;"
            return "in vec3 $normal;" if has_varying else "", before, "$color = vec4($shown, 1.0);"
        case "identity":
            return "", "", "$color = vec4(vec3(u_draw_number), 1.0);"
        case "fragment":
            return "", "", "$color = vec4($check_loops());"
    alpha = "$color.a = 1.0;" if program.fragment.is_shadertoy else ""  # Shadertoy ignores it
    return "", "", f"{emit_first_color(program.fragment)} {alpha} $color = $mark_nan($color);"
