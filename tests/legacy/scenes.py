"""Seeded random scenes over all of OpenGL's lighting state, as plain values and as our own Scene."""

import numpy as np

import viewer

_SHAPES = {"sphere": 12, "torus": 14, "knot": 5, "cube": 3, "cylinder": 10, "plane": 5, "vase": 10}
_TRACKED = ("off", "emission", "ambient", "diffuse", "specular", "ambient_and_diffuse")


def random_scene(seed, shading, textured=False, flat_normal="face"):
    """It keeps clear of the places where Mesa departs from the specification, which are tested apart:
    shininess 0 under a spot, under an attenuated light or on one side only; separate specular with fog.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.choice([0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 8]))
    lights = [_light(rng, count) for _ in range(count)]
    is_plain = all(light["spot_cutoff"] == 180 and light["attenuation"] == [1, 0, 0] for light in lights)
    separate = _chance(rng, 0.5 if textured else 0.25)
    return {
        "background": _color(rng, 0.3),
        "camera": {
            "eye": (rng.uniform(3.4, 4.5) * _direction(rng)).tolist(),
            "target": rng.uniform(-0.2, 0.2, 3).tolist(),
            "up": _direction(rng).tolist(),
            "fov": rng.uniform(28, 45),
            "near": rng.choice([0.5, 1.0, 1.0, 2.6]),
            "far": 12,
            "projection": _pick(rng, ["perspective"] * 4 + ["orthographic"]),
        },
        "lighting": {
            "shading": shading,
            "ambient": _color(rng, 0.5),
            "local_viewer": _chance(rng, 0.5),
            "two_sided": _chance(rng, 0.6),
            "separate_specular": separate,
            "normal_rule": _pick(rng, ["normalize", "normalize", "rescale", "unchanged"]),
            "flat_normal": flat_normal,
        },
        "fog": _fog(rng) if not separate and _chance(rng, 0.5) else None,
        "lights": lights,
        "objects": [_object(rng, count, is_plain, textured, shading) for _ in range(rng.integers(1, 3))],
    }


def as_scene(plain):
    def material(values):
        texture = {"texture": viewer.Texture(**values["texture"])} if "texture" in values else {}
        return viewer.Material(**values | texture)

    def item(values):
        mesh = values["mesh"] | {"faces": [face for block in values["mesh"]["faces"] for face in block]}
        sides = {key: material(values[key]) for key in ("material", "back_material") if values[key]}
        return viewer.Object(**values | sides | {"mesh": viewer.Mesh(**mesh)})

    return viewer.Scene(
        [item(values) for values in plain["objects"]],
        background=plain["background"],
        camera=viewer.Camera(**plain["camera"]),
        lighting=viewer.Lighting(**plain["lighting"]),
        fog=plain["fog"] and viewer.Fog(**plain["fog"]),
        lights=[viewer.Light(**light) for light in plain["lights"]],
    )


def _light(rng, count):
    space, place = _pick(rng, ["world", "camera"]), rng.uniform(2, 5) * _direction(rng)
    middle = np.array([0, 0, -4 if space == "camera" else 0])
    w = _pick(rng, [0, 0, 1, 1, 1, 2.5])
    is_spot = _chance(rng, 0.35)
    return {
        "space": space,
        "position": [*((place + middle) * w if w else place).tolist(), w],
        "ambient": _color(rng, 0.6 / count) if _chance(rng, 0.5) else [0, 0, 0],
        "diffuse": _color(rng, 1.8 / count**0.7),
        "specular": _color(rng, 1.8 / count**0.5),
        "attenuation": rng.uniform(0, [1, 0.3, 0.1]).tolist() if _chance(rng, 0.5) else [1, 0, 0],
        "spot_direction": (rng.normal(0, 0.4, 3) - place).tolist(),
        "spot_cutoff": _pick(rng, [rng.uniform(8, 30), rng.uniform(8, 89)]) if is_spot else 180,
        "spot_exponent": _pick(rng, [0, rng.uniform(0, 30), rng.uniform(0, 128)]),
    }


def _fog(rng):
    return {
        "mode": _pick(rng, ["linear", "exp", "exp2"]),
        "color": _color(rng, 1.2),
        "density": rng.uniform(0.05, 0.3),
        "start": rng.uniform(1, 3.5),
        "end": rng.uniform(4.2, 8),
    }


def _object(rng, light_count, is_plain, textured, shading):
    scale = rng.uniform(0.6, 1.4, 3) if _chance(rng, 0.5) else np.full(3, rng.uniform(0.7, 1.4))
    scale[0] *= -1 if _chance(rng, 0.15) else 1
    material = _material(rng, is_plain)
    back = _material(rng, is_plain) if _chance(rng, 0.5) else None
    if back and 0 in (material["shininess"], back["shininess"]):
        material["shininess"] = back["shininess"] = 0
    if textured:  # OpenGL has one texture for both sides
        material["texture"] = _texture(rng)
        back = back and back | {"texture": material["texture"]}
    return {
        "mesh": _mesh(rng, textured, shading),
        "material": material,
        "back_material": back,
        "scale": scale.tolist(),
        "rotate": [rng.uniform(0, 360), *_direction(rng).tolist()],
        "translate": rng.uniform(-0.6, 0.6, 3).tolist(),
        "lights": np.flatnonzero(rng.random(light_count) < 0.7).tolist() if _chance(rng, 0.3) else None,
        "color_material": _pick(rng, _TRACKED),
    }


def _mesh(rng, textured, shading):
    name = _pick(rng, list(_SHAPES))
    shape = viewer.shape(name, _SHAPES[name])
    faces = np.split(shape.polygons.corners, shape.polygons.starts[1:])
    if shading == "flat" and (textured or name == "knot"):
        faces = list(shape.triangles)  # here it would show along which diagonal the driver cuts a quad
    if _chance(rng, 0.5):  # holes show the back faces
        faces = [face for face in faces if _chance(rng, 0.75)]
    lengths = rng.uniform(0.6, 1.4, (len(shape.positions), 1)) if _chance(rng, 0.3) else 1
    blocks = [np.array([face for face in faces if len(face) == size]) for size in (4, 3)]
    return {
        "positions": shape.positions,
        "faces": [block for block in blocks if len(block)],
        "normals": shape.normals.values * lengths,
        "uvs": shape.uvs.values * rng.uniform(0.5, 4, 2) - rng.uniform(0, 1, 2),
        "colors": rng.random((len(shape.positions), 4)) if _chance(rng, 0.45) else None,
    }


def _material(rng, is_plain):
    return {
        "emission": rng.uniform(-0.05, 0.3, 3).tolist() if _chance(rng, 0.4) else [0, 0, 0],
        "ambient": _color(rng, 1),
        "diffuse": [*_color(rng, 1.2), _pick(rng, [1, rng.uniform(0, 1.2)])],
        "specular": _color(rng, 1.2),
        "shininess": _pick(rng, [0 if is_plain else 1, rng.uniform(0.5, 8), rng.uniform(8, 128), 128]),
    }


def _texture(rng):
    return {
        "image": rng.integers(60, 256, (2 ** rng.integers(2, 7), 2 ** rng.integers(2, 7), 4), np.uint8),
        "wrap_u": _pick(rng, ["repeat", "clamp", "mirror"]),
        "wrap_v": _pick(rng, ["repeat", "clamp", "mirror"]),
        "filter": _pick(rng, ["mipmap", "mipmap", "linear", "nearest"]),
    }


def _color(rng, most):
    return rng.uniform(0.1 * most, most, 3).tolist()


def _direction(rng):
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _chance(rng, share):
    return bool(rng.random() < share)


def _pick(rng, options):
    return options[rng.integers(len(options))]
