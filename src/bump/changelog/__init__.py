"""Pure: reads a changelog, and renders and places a section."""
