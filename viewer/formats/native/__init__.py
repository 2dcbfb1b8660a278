"""Readers for the formats that a native library decodes: STEP and IGES, and FBX and 3DS."""
