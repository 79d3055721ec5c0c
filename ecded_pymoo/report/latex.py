"""A table as LaTeX that needs no package."""

from ecded_pymoo.report.content import Table

_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[*`"}  # they would join a \\ before them, or a ligature
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def escaped(text: str) -> str:
    plain = "".join(char if char.isprintable() else " " for char in text)
    return plain.translate(_ESCAPES).replace("--", "-{}-")


def latex_of(table: Table) -> str:
    head, *body = (" & ".join(map(escaped, row)) + r" \\" for row in [table.headings, *table.cells])
    alignment = "".join("r" if column.show else "l" for column in table.columns)
    lines = [
        f"% {escaped(f'{table.title}. {table.note}'.strip())}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
