"""Files as people save them: their encoding, TOML, and model files."""
