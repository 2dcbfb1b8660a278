"""`make reference`: rewrite the reference and API pages, and add new names to the public surface's record."""

from pathlib import Path

from tests.interface.api import api_page
from tests.interface.reference import reference
from tests.interface.surface import surface
from viewer.files import write_file

record = Path(__file__).with_name("surface.txt")
promised = {*record.read_text("utf-8").splitlines(), *surface()}
write_file(record, "".join(f"{line}\n" for line in sorted(promised)).encode())
write_file(Path(__file__).parents[2] / "docs/reference.md", reference().encode())
write_file(Path(__file__).parents[2] / "docs/api.md", api_page().encode())
