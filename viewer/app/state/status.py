"""The words of the status line."""

from viewer.app.state.keys import BINDINGS, SHADINGS
from viewer.app.state.session import Session


def status_of(session: Session) -> list[str]:
    """The status line's parts: how the scene is lit, and then whatever is not as it usually is."""
    scene = session.scene

    def value(key: str) -> str:
        return BINDINGS[key].shown_value(session)

    parts = [f"{len(scene.panes)} panes" if scene.panes else f"{SHADINGS[scene.lighting.shading]} shading"]
    parts += [value("M"), value("K"), value("L") and f"{value('L')} light"]
    unusual = (
        ("A", "off", "{} attenuation"),
        ("O", "off", "{} fog"),
        ("T", "on", "one-sided"),
        ("W", "off", "shadows"),
        ("V", "on", "infinite viewer"),
        ("N", "none", "{} normals"),
        ("C", "none", "{} faces culled"),
        ("E", "off", "edges"),
        ("D", "all", "{} term"),
        ("5", "perspective", "{}"),
    )
    parts += [words.format(value(key)) for key, usual, words in unusual if value(key) not in (usual, "")]
    return [part for part in parts if part]
