"""Run `python runs/benchmarks [NAME]...` on an idle machine. Without names, all of them run.

Tables are printed, and kept in runs/measured/. The exit status is 1 if a target is missed.
"""

import os
import sys
from importlib import import_module

NAMES = ("records", "fronts", "gaps", "rates", "peers", "scaling", "startup", "cores", "vectors")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from: {', '.join(NAMES)}.")
    # One core, for the peers' linear algebra too.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    from measuring import Sheet

    sheets = [Sheet(name) for name in names or NAMES]
    for sheet in sheets:
        import_module(sheet.name).measure(sheet)
    sys.exit(any(sheet.missed for sheet in sheets))


if __name__ == "__main__":
    main(sys.argv[1:])
