"""`shadeview brdf`: what it prints, what it writes, and how it exits."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import viewer
from viewer import brdf
from viewer.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(["brdf", *shlex.split(line)]) == status
        printed = capsys.readouterr()
        return printed.err if status == 2 else printed.out

    return run


def percentages(text):
    return [float(number) for number in re.findall(r"([\d.]+)%", text)]


def test_list_names_everything_and_describes_one(run):
    assert set(brdf.names()) <= set(re.findall(r"[\w-]+", run("list")))
    described = run("list brushed-metal")
    assert "roughness = [0.07, 0.35]" in described
    assert "beckmann | ggx | gaussian" in described


def test_phong_fails_and_modified_phong_passes(run):
    assert "FAIL" not in run("check modified-phong")
    failed = run("check modified-phong phong", 1)
    assert re.search(r"reciprocal +FAIL +differs by [\d.]+% at l = \(.*\), v = \(", failed)
    broad = run("check phong --set shininess=1", 1)
    assert re.search(r"energy-conserving +FAIL +highest albedo \d+\.\d+ at l = \(", broad)


def test_set_reaches_the_models_that_have_the_key(run):
    lines = run("check lambert modified-phong --set diffuse=0.6 --set specular=0.5 --json", 1).splitlines()
    matte, glossy = map(json.loads, lines)
    assert (matte["passed"], matte["hemispherical_albedo"]) == (True, pytest.approx([0.6] * 3, rel=1e-4))
    assert (glossy["passed"], glossy["energy_conserving"]["value"]) == (False, pytest.approx(1.1, rel=1e-4))


def test_json_has_no_nan(run):
    Path("m.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return sqrt(-l.zzz); }")
    assert json.loads(run("check m.glsl --json", 1))["finite"]["value"] is None


def test_plot_compares_values(run):
    run("plot cook-torrance lambert --compare roughness=0.1,[0.2,0.4] --kind polar --log -o out/p.svg")
    drawn = Path("out/p.svg").read_text()
    assert all(label in drawn for label in ("roughness 0.1", "roughness 0.2 0.4", "lambert", "logarithmic"))


def test_a_measurement_is_fitted_and_the_material_is_used_in_a_scene(run):
    (noise,) = percentages(run("measure modified-phong --set shininess=25 --noise 0.05 -o m.npz"))
    (error,) = percentages(run("fit m.npz --lobes 1 -o fit.toml"))
    assert 1 < noise < 5
    assert error == pytest.approx(noise, rel=0.1)
    Path("s.toml").write_text('[[objects]]\nmesh = "sphere"\nmaterial = "fit.toml"')
    assert viewer.load_scene("s.toml").objects[0].material.red_lobes[0][3] == pytest.approx(25, rel=0.02)


def test_fit_prints_a_material(run):
    assert tomllib.loads(run("fit lambert --lobes 1"))["diffuse"] == pytest.approx([0.8] * 3, abs=1e-3)


def test_the_name_chooses_merl(run):
    assert "34,992,012 bytes" in run("measure lambert -o m.binary")


def test_factorize_reports_error_and_size_against_terms(run):
    printed = run("factorize modified-phong --terms 3 --resolution 16 -o f.npz")
    errors = percentages(printed)
    assert errors == sorted(errors, reverse=True)
    assert re.search(rf"\n +3 +{errors[2]:.2f}% +39,168\n", printed)  # 3 terms of 64 + 32² RGB floats
    assert 100 * brdf.relative_error("f.npz", "modified-phong") == pytest.approx(errors[2], abs=0.01)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("check lambrt", "did you mean 'lambert'"),
        ("check glass", "no finite BRDF"),
        ("check lambert --set difuse=1", "did you mean 'diffuse'"),
        ("plot lambert --compare diffuse -o p.png", "KEY=A,B,C"),
        ("measure lambert --layout 4d -o m.binary", "ends in .npz"),
        ("factorize f.npz -o f.npz", "would overwrite the input"),
        ("factorize lambert --terms 0", "terms: expected 1 to 32"),
        ("fit lambert -o fit.txt", "ends in .toml"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(run, tmp_path, line, message):
    (complaint,) = run(line, 2).splitlines()
    assert message in complaint
    assert not list(tmp_path.iterdir())
