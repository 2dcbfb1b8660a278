"""The settings schema: each setting is declared once, on a dataclass field, and validated on assignment."""
