"""The types of GLSL's built-in variables, and of the results of its built-in functions and operators.

Types are GLSL type names, and "" is an unknown type. A double-precision type always counts as unknown.
"""

import re
from collections.abc import Sequence

from viewer.glsl.types import SCALAR_BY_PREFIX, Numeric, built_in_type, numeric_type


def _by_name(table: dict[str, str]) -> dict[str, str]:
    """Invert a table whose values are lists of names, separated by spaces."""
    return {name: key for key, names in table.items() for name in names.split()}


VARIABLE_TYPES = _by_name(
    {
        "vec4": "gl_Position gl_FragCoord",
        "vec3": "gl_TessCoord",
        "vec2": "gl_PointCoord gl_SamplePosition",
        "float": "gl_PointSize gl_FragDepth",
        "float[]": "gl_ClipDistance gl_CullDistance gl_TessLevelOuter gl_TessLevelInner",
        "int": "gl_VertexID gl_InstanceID gl_PrimitiveID gl_PrimitiveIDIn gl_InvocationID gl_Layer "
        "gl_ViewportIndex gl_PatchVerticesIn gl_SampleID",
        "uint": "gl_LocalInvocationIndex",
        "uvec3": "gl_NumWorkGroups gl_WorkGroupID gl_LocalInvocationID gl_GlobalInvocationID",
        "bool": "gl_FrontFacing gl_HelperInvocation",
        "gl_PerVertex[]": "gl_in gl_out",
    }
)

# The result of each function of GLSL 4.60, chapter 8, apart from those on textures and images. "gen float" is
# a float or a float vector as wide as the widest argument. "promoted" is that with the arguments' own scalar
# type, and "first" is the first argument's type.
_RESULTS = _by_name(
    {
        "gen float": "radians degrees sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh pow exp "
        "log exp2 log2 sqrt inversesqrt floor trunc round roundEven ceil fract mod modf mix step smoothstep "
        "fma frexp ldexp intBitsToFloat uintBitsToFloat normalize cross faceforward reflect refract dFdx "
        "dFdy fwidth dFdxFine dFdyFine fwidthFine dFdxCoarse dFdyCoarse fwidthCoarse",
        "gen int": "floatBitsToInt bitCount findLSB findMSB",
        "gen uint": "floatBitsToUint uaddCarry usubBorrow",
        "gen bool": "isnan isinf not equal notEqual lessThan lessThanEqual greaterThan greaterThanEqual",
        "promoted": "abs sign min max clamp",
        "first": "matrixCompMult inverse bitfieldExtract bitfieldInsert bitfieldReverse atomicAdd atomicMin "
        "atomicMax atomicAnd atomicOr atomicXor atomicExchange atomicCompSwap interpolateAtCentroid "
        "interpolateAtSample interpolateAtOffset",
        "matrix": "transpose outerProduct",
        "float": "length distance dot determinant noise1",
        "vec2": "unpackUnorm2x16 unpackSnorm2x16 unpackHalf2x16 textureQueryLod noise2",
        "vec3": "noise3",
        "vec4": "unpackUnorm4x8 unpackSnorm4x8 noise4",
        "int": "textureQueryLevels textureSamples imageSamples",
        "uint": "packUnorm2x16 packSnorm2x16 packUnorm4x8 packSnorm4x8 packHalf2x16 atomicCounter "
        "atomicCounterIncrement atomicCounterDecrement",
        "bool": "any all anyInvocation allInvocations allInvocationsEqual",
        "void": "umulExtended imulExtended imageStore EmitVertex EndPrimitive EmitStreamVertex "
        "EndStreamPrimitive barrier memoryBarrier memoryBarrierAtomicCounter memoryBarrierBuffer "
        "memoryBarrierShared memoryBarrierImage groupMemoryBarrier",
    }
)
_TEXEL_FUNCTION = re.compile(
    r"texture(Proj)?(Lod|Grad)?(Offset)?|textureGather(Offsets?)?|texelFetch(Offset)?|(texture|image)Size"
    r"|imageLoad|imageAtomic\w+"
)
# The atomic memory functions, which read and write their first argument.
ATOMIC_FUNCTION = re.compile(r"atomic(Add|Min|Max|And|Or|Xor|Exchange|CompSwap)")
# The groups are the prefix of the scalar type, the dimensionality, and any suffixes such as "ArrayShadow".
_OPAQUE_TYPE = re.compile(r"([iu]?)(?:sampler|image)([123]D|Cube|Buffer)(\w*)")
_TRANSPARENT_TYPE = re.compile(r"u?int|bool|float|double|[iubd]?vec[234]|d?mat[234](x[234])?")
_SIZE_AXES = {"1D": 1, "Buffer": 1, "2D": 2, "Cube": 2, "3D": 3}
_CONVERSION_ORDER = ("int", "uint", "float")  # each converts implicitly to those after it


def is_built_in_function(name: str) -> bool:
    """Return whether GLSL 4.60 has a built-in function of this name."""
    return name in _RESULTS or bool(_TEXEL_FUNCTION.fullmatch(name))


def is_built_in_type(name: str) -> bool:
    """Return whether GLSL 4.60 has a type of this name."""
    return bool(_TRANSPARENT_TYPE.fullmatch(name) or _OPAQUE_TYPE.fullmatch(name) or name == "atomic_uint")


def is_image_or_counter(type: str) -> bool:
    """Return whether a type is that of an image or an atomic counter, which a shader can write to."""
    return type == "atomic_uint" or bool(_OPAQUE_TYPE.fullmatch(type) and "image" in type)


def numeric_types(names: Sequence[str]) -> list[Numeric]:
    """Return the scalar, vector or matrix type of each name, or an empty list if any is something else."""
    types = list(filter(None, map(numeric_type, names)))
    return types if len(types) == len(names) else []


def function_type(name: str, argument_types: Sequence[str]) -> str:
    """Return the type of a built-in function's result."""
    if _TEXEL_FUNCTION.fullmatch(name):
        return _texel_function_type(name, argument_types[0] if argument_types else "")
    result, arguments = _RESULTS.get(name, ""), numeric_types(argument_types)
    if result == "void" or built_in_type(result):
        return "" if any(re.match("double|dvec|dmat", type) for type in argument_types) else result
    if not (result and arguments):
        return ""
    first, shape = arguments[0], max(argument.element_shape for argument in arguments)
    if result == "first":
        return str(first)
    if result == "matrix":
        shape = first.shape[::-1] if name == "transpose" else first.shape + arguments[-1].shape
        return str(Numeric("float", shape[:2]))
    if name == "mix" and len(arguments) == 3 and arguments[2].scalar == "bool":
        return operator_type("+", *argument_types[:2])  # this form selects, and takes integers too
    scalar = _promoted_scalar(arguments) if result == "promoted" else result.removeprefix("gen ")
    return scalar and str(Numeric(scalar, shape))


def operator_type(operator: str, left_type: str, right_type: str) -> str:
    """Return the type of the result of an arithmetic or a bitwise binary operator."""
    if operator in ("<<", ">>"):
        return left_type
    if not (operands := numeric_types([left_type, right_type])):
        return left_type if left_type == right_type else ""
    left, right = (operand.shape for operand in operands)
    is_matrix_product = operator == "*" and left and right and 2 in (len(left), len(right))
    shape = left[:-1] + right[1:] if is_matrix_product else max(left, right)  # a scalar's shape is the least
    scalar = _promoted_scalar(operands)
    return scalar and str(Numeric(scalar, shape))


def _promoted_scalar(types: Sequence[Numeric]) -> str:
    """Return the scalar type that those of several types all convert to."""
    scalars = {type.scalar for type in types}
    if len(scalars) == 1:
        return scalars.pop()
    return "" if "bool" in scalars else max(scalars, key=_CONVERSION_ORDER.index)


def _texel_function_type(name: str, opaque_type: str) -> str:
    """Return the type that a texture or image function gives for this type of sampler or image."""
    if not (match := _OPAQUE_TYPE.fullmatch(opaque_type)):
        return ""
    prefix, dimensionality, suffixes = match.groups()
    if name.endswith("Size"):
        axes = _SIZE_AXES[dimensionality] + ("Array" in suffixes)
        return f"ivec{axes}" if axes > 1 else "int"
    is_scalar = "Atomic" in name or ("Shadow" in suffixes and "Gather" not in name)
    return SCALAR_BY_PREFIX[prefix] if is_scalar else f"{prefix}vec4"
