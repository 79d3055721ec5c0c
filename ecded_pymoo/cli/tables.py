"""Tables that fit the terminal. No cell is cut short: a wide table is printed in several parts."""

from collections.abc import Iterable, Sequence

from ecded_pymoo.cli.common import is_windows, print_text, printable, terminal_width

_SHOWN_ROWS = 50
_GAP = 2
#: In the notation of rich's boxes: only a rule under the headings.
_ASCII_RULE = "    \n    \n -- \n" + "    \n" * 5
#: Longer texts and headings fold where space is short.
_FOLDED, _HEADING = 24, 10


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Cells are shown as they are, never as markup. Each part repeats what names the rows."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    header = [printable(name) for name in header]
    body = [[printable(cell) for cell in row] for row in rows]
    columns = [[row[at] for row in body] for at in range(len(header))]
    is_numeric = [all(c.lstrip("-+")[:1] in "0123456789" for c in column) for column in columns]
    width = terminal_width()
    # A heading may break between its words.
    widths = [
        max(map(cell_len, [*column, *name.split(), " "]))
        for name, column in zip(header, columns, strict=True)
    ]
    whole = [max(cell_len(name), least) for name, least in zip(header, widths, strict=True)]
    widths = whole if _span(whole) <= width else _narrowed(widths, whole, is_numeric, width)
    # An old Windows console would show the codes for bold type as they are.
    console = Console(width=width, color_system=None if is_windows() else "auto")
    rule = box.Box(_ASCII_RULE, ascii=True) if console.options.ascii_only else box.SIMPLE_HEAD
    console.print(Text(f"\n{printable(title)}", style="bold"))
    for number, part in enumerate(_parts(widths, is_numeric, width)):
        table = Table(box=rule, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False)
        for at in part:
            side = "right" if is_numeric[at] else "left"
            table.add_column(Text(header[at]), justify=side, overflow="fold", width=widths[at])  # type: ignore[arg-type]
        for row in body:
            table.add_row(*(Text(row[at]) for at in part))
        console.print(*[""] * bool(number), table)


def print_rows(title: str, header: list[str], rows: list[list[str]]) -> None:
    """A table of which only the first rows are shown."""
    print_table(title, header, rows[:_SHOWN_ROWS])
    if len(rows) > _SHOWN_ROWS:
        print_text(f"... and {len(rows) - _SHOWN_ROWS:,} more, which --json lists.")


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _narrowed(least: list[int], whole: list[int], is_numeric: list[bool], width: int) -> list[int]:
    """Texts fold if that makes the table fit. If not, they share half the width of each part."""

    def folded(widths: list[int], most: int) -> list[int]:
        pairs = zip(widths, is_numeric, strict=True)
        return [own if numeric else min(own, most) for own, numeric in pairs]

    for most in range(width, _FOLDED - 1, -1):
        if _span(widths := folded(least, most)) <= width:
            return widths
    with_headings = [max(own, min(full, _HEADING)) for own, full in zip(least, whole, strict=True)]
    return folded(with_headings, width // 2 if is_numeric[1:2] == [True] else width // 3 - _GAP)


def _parts(widths: list[int], is_numeric: list[bool], width: int) -> list[list[int]]:
    """The columns of each part. The first, and a text after it, name the rows."""
    keys = [0, 1] if len(widths) > 2 and not any(is_numeric[:2]) else [0]
    parts = [keys]
    for at in range(len(keys), len(widths)):
        if parts[-1] != keys and _span([widths[each] for each in [*parts[-1], at]]) > width:
            parts.append(keys)
        parts[-1] = [*parts[-1], at]
    return parts
