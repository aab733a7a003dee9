"""`bump` and `python -m bump`."""

import gc


def main() -> None:
    # A run is short and frees nearly everything by reference count; the collector would only rescan the history.
    gc.disable()
    from bump.cli.commands import app

    try:
        app(prog_name="bump")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
