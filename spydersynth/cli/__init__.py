"""The command line. Its imports are inside `main`, so that an early Ctrl-C is caught too."""

import sys


def main() -> None:
    try:
        import atexit
        import gc
        import signal

        gc.set_threshold(100_000, 20, 3)  # terms and proofs are many, and form no cycles
        from spydersynth.calculus.importing import import_whole

        code = import_whole("spydersynth.cli.dispatch").run()
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            atexit.register(signal.signal, signal.SIGINT, signal.SIG_DFL)  # no late traceback
    except KeyboardInterrupt:
        code = 130
    except BaseException:  # exit 1, Python's own choice, would claim a refutation
        sys.excepthook(*sys.exc_info())
        code = 3
    sys.exit(code)
