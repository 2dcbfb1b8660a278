"""The words of the status line."""

from viewer.app.state.keys import BINDINGS, SHADINGS, VARIES
from viewer.app.state.session import Session


def status_of(session: Session) -> list[str]:
    """The status line's parts: how the scene is lit, and then whatever is not as it usually is."""
    seen, count = session.seen, len(session.scene.panes)

    def value(key: str) -> str:
        return "" if (shown := BINDINGS[key].shown_value(session, seen)) == VARIES else shown

    shading, *others = {scene.lighting.shading for scene in seen}
    panes = f"{count} panes" if session.pane is None else f"pane {session.pane + 1} of {count}"
    parts = [panes if count else "", "" if others else f"{SHADINGS[shading]} shading"]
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
    return [part for part in dict.fromkeys(parts) if part]
