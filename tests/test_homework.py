"""The homework example: its grader passes right answers, and names the mistake in each faulty one."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

HOMEWORK = Path(__file__).parents[1] / "examples/homework"
NORMAL_MATRIX = "transpose(inverse(mat3(model)))"
IN_EYE_SPACE = {
    "vec3(model * vec4(aPos": "vec3(view * model * vec4(aPos",
    NORMAL_MATRIX: "transpose(inverse(mat3(view * model)))",
    "projection * view * vec4": "projection * vec4",
    "viewPos - position": "-position",
}
LIGHT_TO_EYE_SPACE = {
    "light.position - position": "vec3(view * vec4(light.position, 1.0)) - position",
    "uniform Light light;": "uniform Light light; uniform mat4 view;",
}
# Each submission: its changes to the solution, and what the grader must say; None if it is right.
SUBMISSIONS = {
    "solution": ({}, None),
    "eye-space": (IN_EYE_SPACE | LIGHT_TO_EYE_SPACE, None),
    "reflection-vector": ({"dot(n, h)": "dot(v, reflect(-l, n))"}, "The equation is wrong"),
    "no-ambient": ({"light.ambient * material.ambient": "vec3(0.0)"}, "The equation is wrong"),
    "not-renormalised": ({"normalize(normal)": "normal"}, "not renormalised"),
    "never-normalised": (
        {"normalize(normal)": "normal", "= normalize(transpose": "= (transpose"},
        "not renormalised",
    ),
    "fixed-shininess": ({"0.0), material.shininess": "0.0), 12.0"}, "The equation is wrong"),
    "transparent": ({"sum, 1.0": "sum, 0.0"}, "The equation is wrong"),
    "unclamped": ({"max(dot(n, l), 0.0)": "dot(n, l)"}, "diffuse term is not clamped"),
    "moved-normal": ({f"{NORMAL_MATRIX} * aNormal": "vec3(model * vec4(aNormal, 1.0))"}, "Spaces are mixed"),
    "model-matrix": ({NORMAL_MATRIX: "mat3(model)"}, "normal matrix is wrong"),
    "no-matrix": ({f"{NORMAL_MATRIX} * ": ""}, "normal matrix is wrong"),
    "no-transpose": ({NORMAL_MATRIX: "inverse(mat3(model))"}, "normal matrix is wrong"),
    "unlit-highlight": ({"diffuse > 0.0 ?": "true ?"}, "highlight on the unlit side"),
    "light-in-world-space": (IN_EYE_SPACE, "Spaces are mixed"),
    "normal-in-eye-space": ({NORMAL_MATRIX: IN_EYE_SPACE[NORMAL_MATRIX]}, "Spaces are mixed"),
    "camera-at-origin": ({"viewPos - position": "-position"}, "Spaces are mixed"),
    "typo": ({"normalize(l + v)": "normalise(l + v)"}, r"cannot be drawn: .*phong\.frag:\d+: .*normalise"),
    "borrowed": ({"#version 330 core": '#include "../solution/phong.frag"'}, "cannot be drawn: .*outside"),
}


def as_gouraud(vertex, fragment):
    """Return the solution with its lighting moved into the vertex shader."""
    lighting = re.sub(r"^(in vec3|#version).*", "", fragment, flags=re.MULTILINE).replace("main", "shade")
    vertex = vertex.replace("void main() {", f"{lighting}\nvoid main() {{").rstrip()[:-1] + "shade(); }"
    return vertex, "#version 330 core\nin vec4 color; out vec4 pixel; void main() { pixel = color; }"


def test_the_grader_names_the_likely_mistake(tmp_path):
    shutil.copytree(HOMEWORK, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("submissions"))
    solution = [(HOMEWORK / f"solution/phong.{stage}").read_text() for stage in ("vert", "frag")]
    pairs = {"gouraud": as_gouraud(*solution)}
    for name, (changes, _) in SUBMISSIONS.items():
        pairs[name] = solution
        for old, new in changes.items():
            assert old in "".join(pairs[name]), name
            pairs[name] = [text.replace(old, new) for text in pairs[name]]
    for name, pair in pairs.items():
        (folder := tmp_path / "class" / name).mkdir(parents=True)
        for stage, text in zip(("vert", "frag"), pair, strict=True):
            (folder / f"phong.{stage}").write_text(text)
    shutil.copytree(HOMEWORK / "starter", tmp_path / "class/starter")

    command = [sys.executable, "-m", "pytest", "--submissions", "class", "-rp"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    failures = dict(re.findall(r"_+ test_\w+\[([\w-]+)\] _+\n(.*)", output))
    wanted = {name: message for name, (_, message) in SUBMISSIONS.items()}
    wanted |= {"gouraud": "evaluated at the vertices", "starter": "The equation is wrong"}
    for name, message in wanted.items():
        if message is None:
            assert re.search(rf"PASSED .*\[{name}\]", output), failures.get(name, output)
        else:
            assert re.search(message, failures.get(name, "it passed")), f"{name}: {failures.get(name)}"
    assert (tmp_path / "feedback/model-matrix.png").is_file()
