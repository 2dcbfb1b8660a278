"""The GLSL by which a model from a file reflects the environment."""

from viewer.files import bundled


def with_surroundings(source: str) -> str:
    """The include is absolute, since one is sought beside the model's file first."""
    return (
        f'{source}\n#include "{bundled("shaders/brdf/gloss.glsl").as_posix()}"\n'
        "vec3 environment_reflection(Material material, vec3 n, vec3 v) {\n"
        "    return reflected_by_gloss(material, n, v);\n"
        "}\n"
    )
