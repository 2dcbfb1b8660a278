"""How a setting is declared, once, and checked."""
