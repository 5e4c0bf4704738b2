"""What the figures share: colours, panels, legends and saving."""

import io
import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fdcv._engine import METHODS

# Okabe and Ito's colours, which stay apart under colour blindness, and some more.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#555555",
    "#8B5A2B",
    "#6A3D9A",
    "#999933",
    "#882255",
    "#000000",
)
_MARKERS = "osD^vPX*<>hp"
_LONGEST_LABEL = 44
GUIDE: dict[str, Any] = {"color": "black", "lw": 0.8, "ls": "--", "zorder": 1}

# A built-in method's place in the colours and the markers. One that is added later goes last.
_FIRST = ("cv_c", "cv_ar", "cv_pz", "am_pw", "nw_pw", "ewc", "nw_fixed_b", "varhac", "cv_avg")
_PLACES = {name: place for place, name in enumerate(dict.fromkeys([*_FIRST, *METHODS]))}


def _style(place: int) -> dict[str, Any]:
    marker = _MARKERS[(place + place // len(_MARKERS)) % len(_MARKERS)]
    return {"color": COLOURS[place % len(COLOURS)], "marker": marker}


def method_style(name: str) -> dict[str, Any]:
    """The colour and the marker that a built-in method has in every figure."""
    return _style(_PLACES[name])


def method_styles(methods: Mapping[str, str | None]) -> dict[str, dict[str, Any]]:
    """Styles by name, given the built-in method that each is, if any.

    Of a method's variants, the one under its own name has its style, or else the first. The others,
    and users' methods, take styles that none of these has.
    """
    owners = {built_in: name for name, built_in in reversed(list(methods.items())) if built_in}
    owners |= {name: name for name, built_in in methods.items() if name == built_in}
    places = {name: _PLACES[built_in] for built_in, name in owners.items()}
    used = {place % len(COLOURS) for place in places.values()}
    # From the far end, which no built-in method has reached, and a lap on, for other markers.
    lap = len(COLOURS)
    spare = (lap + place for place in reversed(range(lap)) if place not in used)
    free = itertools.chain(spare, itertools.count(2 * lap))
    return {name: _style(places[name] if name in places else next(free)) for name in methods}


def plain(text: str, longest: int = _LONGEST_LABEL) -> str:
    """A user's name as a label: not too long, and not read as mathematics."""
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return text.replace("$", r"\$")


def panels(
    count: int, title: str, size: tuple[float, float], most_across: int = 3, **shared: bool
) -> tuple[Figure, list[Axes]]:
    down = math.ceil(count / most_across)
    across = math.ceil(count / down)
    width, height = max(across * size[0], 6.0) + 1.5, down * size[1] + 0.6
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = list(figure.subplots(down, across, squeeze=False, **shared).flat)  # type: ignore[call-overload]
    for unused in axes[count:]:
        unused.remove()
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title.replace("$", r"\$"), fontsize="medium")
    return figure, axes[:count]


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Beside the panels. The leading space keeps a label that begins with _ from being hidden."""
    names = [f" {plain(label)}" for label in labels]
    figure.legend(handles, names, loc="outside right center", frameon=False, fontsize="small")


def to_png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if layout := figure.get_layout_engine():  # or saving would draw it all twice
            FigureCanvasAgg(figure)
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return buffer.getvalue()
