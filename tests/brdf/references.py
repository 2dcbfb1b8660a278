"""What the BRDF tests share, worked out without the package: directions, integrals and the error."""

import numpy as np

from viewer import brdf

NORMAL = np.array([0.0, 0.0, 1.0])


def at(theta, phi=0.0):
    """The direction at these angles, in degrees."""
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def pairs(count=2000, widest=80, seed=7):
    rng = np.random.default_rng(seed)
    cosines = rng.uniform(np.cos(np.radians(widest)), 1, (2, count))
    return at(np.degrees(np.arccos(cosines)), rng.uniform(0, 360, (2, count)))


def hemisphere(rings=600, spokes=240):
    """The midpoint rule: directions and their solid angles."""
    w = at((np.arange(rings)[:, None] + 0.5) * 90 / rings, (np.arange(spokes) + 0.5) * 360 / spokes)
    return w, np.hypot(w[..., 0], w[..., 1]) * (np.pi / 2 / rings) * (2 * np.pi / spokes)


def plain_error(model, reference):
    """The relative RMS of f·cos, on evenly spread pairs up to 80°."""
    l, v = pairs(40_000)
    got, wanted = model(l, v) * l[:, 2:], reference(l, v) * l[:, 2:]
    return np.linalg.norm(got - wanted) / np.linalg.norm(wanted)


def facets(roughness, distribution="ggx", masking="smith"):
    """Microfacets alone, with F = 1."""
    kind = {"distribution": distribution, "masking": masking, "fresnel": "schlick"}
    return brdf.load("cook-torrance", diffuse=0, f0=1, roughness=roughness, **kind)


def table(path):
    """A function that gives a CSV file's columns: one by its name, or those that start with a prefix."""
    rows = np.genfromtxt(path, delimiter=",", names=True)

    def columns(name):
        if name in rows.dtype.names:
            return rows[name]
        return np.stack([rows[key] for key in rows.dtype.names if key.startswith(name + "_")], axis=-1)

    return columns
