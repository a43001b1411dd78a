"""Starts the `flowcomp` command. It imports nothing first, so that Ctrl-C never ends in a traceback."""

import gc
import signal
import sys

_INTERRUPTED = 130  # as shells have it
_BETWEEN_COLLECTIONS = 200_000  # objects. Imports make many and free none, so the usual 700 is wasted time


def main() -> None:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, interrupt)
    gc.set_threshold(_BETWEEN_COLLECTIONS)
    try:
        from flowcomp_cli import app

        app.main()
    except (KeyboardInterrupt, Exception):
        if not interrupted:  # a compiled module that is interrupted as it loads raises ImportError
            raise
        sys.exit(_INTERRUPTED)
    finally:
        gc.freeze()  # or Python would look through them all as it ends


if __name__ == "__main__":
    main()
