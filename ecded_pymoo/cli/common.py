"""What all commands share: options, output, and the way from an error to an exit status."""

import os
import sys
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

import click

from ecded_pymoo.errors import EcdedError, InfeasibleError

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

_NARROWEST, _USUAL_WIDTH = 40, 80
_STANDARD_ERROR = 2

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
demand_option = click.option(
    "--demand", metavar="FILE", help="A demand profile to use in place of the case's own."
)


def extended(case: "Case", features: Sequence[str]) -> "Case":
    """With those of --feature."""
    if not features:
        return case
    from ecded_pymoo.model.extending import with_features

    with redirect_stdout(sys.stderr):  # what a plug-in prints must not mix with the results
        return with_features(case, *features)


class Group(click.Group):
    """Turns each expected error into one line on standard error, and into JSON under --json."""

    def invoke(self, ctx: click.Context) -> Any:
        as_json = "--json" in ctx.args
        try:
            with _printing_notes():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            sys.exit(130)
        except click.UsageError as error:
            command = (error.ctx or ctx).command_path
            _fail(f"{error.format_message()} See `{command} --help`.", 2, as_json)
        except InfeasibleError as error:
            _fail(str(error), 1, as_json, feasible=False)
        except EcdedError as error:
            _fail(str(error), 2, as_json)
        except BrokenPipeError:
            raise  # click ends quietly on it
        except OSError as error:
            _fail(f"{error}. Check the path, its permissions and the free space.", 2, as_json)
        except MemoryError:
            _fail("Out of memory. Lower pop_size or --jobs, or shorten the horizon.", 2, as_json)


@contextmanager
def _printing_notes() -> Iterator[None]:
    import logging  # `ecded --help` does without it

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            print_note(record.getMessage())

    logger = logging.getLogger("ecded_pymoo")
    logger.addHandler(notes := Notes())
    try:
        yield
    finally:
        logger.removeHandler(notes)


def _fail(message: str, status: int, as_json: bool, **more: Any) -> NoReturn:
    if as_json:
        print_json({"error": message, **more})
    print_error(message)
    sys.exit(status)


def print_error(message: str) -> None:
    print_note(f"Error: {message}")


def print_note(message: str) -> None:
    # click.echo would pass by the progress bars, and write into their line.
    lines = [printable(line, sys.stderr) for line in message.split("\n")]
    print("\n".join(lines), file=sys.stderr, flush=True)


def print_json(content: dict[str, Any]) -> None:
    from ecded_pymoo.strict_json import to_json

    click.echo(to_json(content))


def print_text(text: str, with_table: bool = False) -> None:
    """In a terminal, and under a table, lines break between words. Elsewhere they stay whole."""
    text = printable(text)
    if with_table or sys.stdout.isatty():
        text = textwrap.fill(text, terminal_width(), break_long_words=False, break_on_hyphens=False)
    click.echo(text)


def terminal_width() -> int:
    """Return the columns that a line may fill: by COLUMNS, by the terminal, or else 80."""
    with suppress(KeyError, ValueError):
        return max(int(os.environ["COLUMNS"]), _NARROWEST)
    with suppress(OSError, ValueError):
        if sys.stdout.isatty():
            # Results go to a copy of descriptor 1, of which Windows tells no size. There, a line
            # that fills the last column is also followed by an empty one.
            descriptor, spare = (_STANDARD_ERROR, 1) if is_windows() else (sys.stdout.fileno(), 0)
            columns = os.get_terminal_size(descriptor).columns or _USUAL_WIDTH
            return max(columns - spare, _NARROWEST)
    return _USUAL_WIDTH


def is_windows() -> bool:
    return os.name == "nt"


def printable(text: str, stream: TextIO | None = None) -> str:
    """Return a text that the ``stream``, by default standard output, can show as it is.

    Control characters become escapes, so that a name cannot drive the terminal. So do those that
    the stream's encoding lacks, before a table's columns are measured.
    """
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    plain = "".join(
        char.encode("unicode_escape").decode() if unicodedata.category(char) == "Cc" else char
        for char in text
    )
    return plain.encode(encoding, "backslashreplace").decode(encoding)
