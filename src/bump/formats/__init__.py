"""Pure: where each kind of file keeps its version, and how to change only that."""
