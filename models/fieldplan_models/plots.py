"""Plots as self-contained pictures. Names are drawn as they are, never read as mathematics."""

import base64
import contextlib
import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from fieldplan.simulation.intervals import Estimate
from fieldplan.theatre.coast import Coast, lon_near
from fieldplan.theatre.schema import Theatre
from fieldplan_messages.places import LatLon
from fieldplan_messages.text import printable

Series = Mapping[str, Sequence[Estimate]]
"""By name, a point for each label or x."""

_COLOURS = ("#6b7683", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito's
_MARKERS = "osD^vPX"
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",  # the browser has more scripts than matplotlib's font
    "svg.hashsalt": "fieldplan",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e1e6ec",
    "legend.frameon": False,
}
_WIDTH_IN = 5.6
_LONGEST_LABEL = 36


def bars(title: str, labels: Sequence[str], series: Series, first_colour: int = 0) -> bytes:
    """A group of bars for each label, with whiskers where there are intervals."""
    with _picture(title, 1.2 + len(labels) * (0.12 + 0.14 * len(series))) as (axes, out):
        thickness = 0.8 / max(len(series), 1)
        for number, (name, points) in enumerate(series.items()):
            means, errors = _means_and_errors(points)
            rows = np.arange(len(labels)) - 0.4 + (number + 0.5) * thickness
            colour = _COLOURS[(first_colour + number) % len(_COLOURS)]
            axes.barh(
                rows, means, thickness, xerr=errors, color=colour, label=_short(name), error_kw={"lw": 1}
            )
        axes.set_yticks(range(len(labels)), map(_short, labels))
        axes.set_ylim(max(len(labels), 1) - 0.5, -0.5)
        axes.axvline(0, color="black", linewidth=0.8)
        axes.grid(axis="x")
    return out.getvalue()


def curves(
    title: str, x_label: str, xs: Sequence[object], series: Series, *, log: bool = False, kind: str = "svg"
) -> bytes:
    """Lines over numbers; bars over anything else."""
    numbers = [x for x in xs if isinstance(x, int | float) and not isinstance(x, bool)]
    if len(numbers) < len(xs):
        return bars(title, [str(x) for x in xs], series)
    with _picture(title, 3.4, kind) as (axes, out):
        order = np.argsort(numbers)
        for number, (name, points) in enumerate(series.items()):
            means, errors = _means_and_errors([points[index] for index in order])
            colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
            axes.errorbar(
                sorted(numbers), means, errors, color=colour, marker=marker, ms=4, label=_short(name)
            )
        if log:
            axes.set_xscale("log")
            axes.minorticks_off()
        if log or len(numbers) <= 10:
            axes.set_xticks(numbers, [f"{x:g}" for x in numbers])
        axes.set_xlabel(printable(x_label))
        axes.grid()
    return out.getvalue()


def theatre_map(theatre: Theatre, coast: Coast) -> bytes:
    centre_lat, centre_lon = theatre.centre
    squeeze = max(math.cos(math.radians(centre_lat)), 0.02)

    def xy(positions: Sequence[LatLon]) -> tuple[list[float], list[float]]:
        return [lon_near(lon, centre_lon) for _, lon in positions], [lat for lat, _ in positions]

    with _picture("", 5.5, width_in=2 * _WIDTH_IN) as (axes, out):
        named: dict[LatLon, list[str]] = {}
        for cluster in theatre.demand.clusters:
            (x,), (y,), across = *xy([cluster.position]), cluster.radius_nm / 30
            name = _short(cluster.name or "")
            axes.annotate(name, (x, y), (0, -13), textcoords="offset points", ha="center", color=_COLOURS[2])
            axes.add_patch(Ellipse((x, y), across / squeeze, across, color=_COLOURS[2], alpha=0.2, lw=0))
        for ship in theatre.ships:
            if ship.route:
                axes.plot(
                    *xy(ship.route), "--", marker="d", ms=4, color=_COLOURS[6], lw=1, label="Ship's route"
                )
                (lat, lon), (to_lat, to_lon) = ship.route[0], ship.route[:2][-1]
                named.setdefault(((lat + to_lat) / 2, (lon + lon_near(to_lon, lon)) / 2), []).append(
                    ship.name
                )
        for label, sites, marker, size, colour in (
            ("Demand", theatre.demand.clusters, "o", 16, _COLOURS[2]),
            ("Exchange point", theatre.exchanges, "o", 150, _COLOURS[5]),
            ("Base", theatre.bases, "s", 70, _COLOURS[1]),
            ("Facility", theatre.facilities, "P", 36, _COLOURS[3]),
        ):
            if placed := [(site.position, site.name) for site in sites if site.position]:
                spots = xy([position for position, _ in placed])
                axes.scatter(*spots, size, colour, marker=marker, label=label, zorder=3, ec="white", lw=0.5)
                for position, title in placed if label != "Demand" else []:
                    named.setdefault(position, []).append(title or "")
        for position, names in named.items():
            (x,), (y,) = xy([position])
            axes.annotate(_short(", ".join(dict.fromkeys(names))), (x, y), (7, 3), textcoords="offset points")
        axes.margins(0.18)
        axes.set_aspect(1 / squeeze, adjustable="datalim")
        lines = [np.array(line)[:, ::-1] for line in coast]
        axes.add_collection(LineCollection(lines, colors="#8c98a6", linewidths=0.8), autolim=False)
        axes.set(xlabel="Longitude", ylabel="Latitude")
    return out.getvalue()


def data_url(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


@contextlib.contextmanager
def _picture(
    title: str, height_in: float, kind: str = "svg", width_in: float = _WIDTH_IN
) -> Iterator[tuple[Axes, io.BytesIO]]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, out = Figure((width_in, height_in), layout="constrained"), io.BytesIO()
        axes = figure.add_subplot()
        figure.suptitle(printable(title), x=0.01, ha="left", size=10, weight="bold")
        yield axes, out
        handles, labels = axes.get_legend_handles_labels()
        if len(entries := dict(zip(labels, handles, strict=True))) > 1:
            columns = len(entries) if sum(len(name) + 7 for name in entries) < 13 * width_in else 2
            figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
        figure.savefig(out, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)


def _means_and_errors(points: Sequence[Estimate]) -> tuple[np.ndarray, np.ndarray | None]:
    means, _, highs = np.array(points, float).reshape(-1, 3).T
    return means, None if np.isnan(highs).all() else np.nan_to_num(highs - means)


def _short(label: str) -> str:
    label = printable(label)
    return label if len(label) <= _LONGEST_LABEL else f"{label[:16]}…{label[17 - _LONGEST_LABEL :]}"
