"""Starts the `flowcomp` command. It imports nothing first, so that Ctrl-C never ends in a traceback."""

import signal
import sys

_INTERRUPTED = 130  # as shells have it


def main() -> None:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, interrupt)
    try:
        from flowcomp_cli import app

        app.main()
    except (KeyboardInterrupt, Exception):
        if not interrupted:  # a compiled module that is interrupted as it loads raises ImportError
            raise
        sys.exit(_INTERRUPTED)


if __name__ == "__main__":
    main()
