"""One description of an object, as text for a terminal and as tables for a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

from antenna_problems.results.report import Page, Table, aligned

_SIDES = {"<": "left", ">": "right"}


class Printed:
    """`print` and IPython show its page. `repr` stays one line, for lists and messages."""

    def _page(self) -> Page:
        raise NotImplementedError

    def _one_line(self) -> str:
        """Not `__repr__` itself, which in a subclass would hide `_repr_pretty_` from IPython."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._one_line()

    def __str__(self) -> str:
        return "\n".join(
            part if isinstance(part, str) else "\n".join(aligned(*part)) for part in self._page()
        )

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<p>{escape(part)}</p>" if isinstance(part, str) else _html(part)
            for part in self._page()
            if part
        )

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        # IPython's stack holds the containers around an object, and then the object itself.
        printer.text(str(self) if len(printer.stack) == 1 else repr(self))


def _html(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        pairs = zip(cells, table.sides, strict=True)
        found = (f'<{tag} style="text-align: {_SIDES[s]}">{escape(c)}</{tag}>' for c, s in pairs)
        return f"<tr>{''.join(found)}</tr>"

    body = "".join(row(cells, "td") for cells in table.rows[1:])
    return f"<table><thead>{row(table.rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
