"""How work in progress talks to whoever started it, without printing."""


class Listener:
    """Ignores everything. The command line overrides each method."""

    def note(self, text: str) -> None:
        """Something that was done, or why it was not."""

    def warn(self, text: str) -> None:
        """Something that may not be what the user meant."""

    def progress(self, text: str) -> None:
        """Slow work is starting."""

    def trace(self, text: str) -> None:
        """A command or request, for `--verbose`."""

    def relay(self, line: str) -> None:
        """One line that a hook printed."""
