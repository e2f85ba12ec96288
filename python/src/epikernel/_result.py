"""What every result shares: the command's summary, its remarks, and plots."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar, overload

from ._call import Call, calling
from ._engine import Reply
from ._messages import EpikernelWarning
from ._table import Tabular

MOST_LINES = 60
PLOT_ORDER = ("rt", "forecast", "backtest", "estimates", "share", "kernels")

PRE = "font-family:monospace;white-space:pre;overflow-x:auto"

Item = TypeVar("Item")


@dataclass(frozen=True)
class Remarks:
    text: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[EpikernelWarning, ...] = ()

    @staticmethod
    def of(call: Call, reply: Reply) -> Remarks:
        translator = call.translator
        lines = reply.lines("text")
        if len(lines) > MOST_LINES:
            lines[MOST_LINES:] = ["… to_frame() has the rest."]
        notes = [note.strip() for note in reply.values("note")]
        return Remarks(
            translator.summary("\n".join(lines)),
            tuple(translator.remark(n) for n in notes if not n.startswith("Wrote ")),
            (*call.warnings, *map(translator.warning, reply.values("warning"))),
        )


class Result(Tabular):
    """It prints as the command's summary, and in a notebook also shows its plots."""

    def __init__(self, remarks: Remarks) -> None:
        self._text = remarks.text
        self.notes = list(remarks.notes)
        """How the input was read, and what was assumed."""
        self.warnings = list(remarks.warnings)

    def _summary(self) -> str:
        return self._text

    def _plot_request(self) -> dict[str, Any] | None:
        """Return what cmd/epikernel/embedded_plot.go is to draw."""
        raise NotImplementedError

    def plots(self) -> dict[str, str]:
        """Draw the plots, and return each one's SVG text by its name."""
        request = self._plot_request()
        if request is None:
            return {}
        with calling("python-plot", {"quiet": True}) as call:
            folder = Path(call.temporary("plots"))
            call.inputs = [
                call.stand_in_json("plot", "the result", request),
                str(folder),
            ]
            if lines := call.run().text("text"):
                return {"curves": lines}
            drawn = {
                p.stem: p.read_text(encoding="utf-8") for p in folder.glob("*.svg")
            }
        return {name: drawn.pop(name) for name in PLOT_ORDER if name in drawn} | drawn

    def __repr__(self) -> str:
        remarks = [*self.notes, *(f"Warning {w}" for w in self.warnings)]
        return "\n\n".join(filter(None, [self._summary(), "\n".join(remarks)]))

    def _repr_html_(self) -> str:
        parts = [f'<pre style="{PRE}">{html.escape(self._summary())}</pre>']
        parts += [
            f"<p><b>Warning {html.escape(w.code)}:</b> {html.escape(w.message)}</p>"
            for w in self.warnings
        ]
        style = '<svg style="max-width:100%;height:auto" '
        parts += [
            f"<div>{svg[svg.index('<svg ') :].replace('<svg ', style, 1)}</div>"
            for svg in self.plots().values()
        ]
        parts += [f"<p><small>{html.escape(note)}</small></p>" for note in self.notes]
        # The classes keep a notebook from taking $ in a name for mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def place_of(key: int | str, places: Mapping[str, int]) -> int:
    """Find an outbreak by its name or its place, unless a number could mean either."""
    place = places.get(str(key))
    if isinstance(key, str):
        if place is None:
            raise KeyError(f"no outbreak {key!r}; the first are {list(places)[:8]}")
        return place
    if place is not None and place != key:
        raise KeyError(
            f"{key} is a place, but also the name of the outbreak in place {place}: "
            f"give ['{key}'] for the name, or a slice for the place"
        )
    return key


class ByOutbreak(Sequence[Item], Generic[Item]):
    """An item for each outbreak, found by its place or by its name in `names`."""

    def __init__(self, names: Sequence[str], items: Sequence[Item]) -> None:
        self.names = list(names)
        self._items = list(items)
        self._places = {name: i for i, name in enumerate(names)}

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    @overload
    def __getitem__(self, key: int | str) -> Item: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Item]: ...
    def __getitem__(self, key: int | str | slice) -> Item | Sequence[Item]:
        return self._items[
            key if isinstance(key, slice) else place_of(key, self._places)
        ]

    def __reversed__(self) -> Iterator[Item]:
        return reversed(self._items)


class OftenOne(ByOutbreak[Item]):
    """With one outbreak, it also has the attributes of that one's item."""

    def __getattr__(self, name: str) -> Any:
        items = vars(self).get("_items", [])
        if name.startswith("_") or (items and not hasattr(items[0], name)):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        if len(items) != 1:
            raise AttributeError(
                f"{name!r} belongs to one outbreak, and there are {len(items)}: "
                "pick one by its place or its name, or use to_frame()"
            )
        return getattr(items[0], name)
