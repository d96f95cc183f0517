"""Pictures of meshes, solutions and other fields in one, two and three dimensions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..describing.fields import evaluate
from ..describing.mesh import Mesh
from .sections import Floats, Indices, Section
from .style import GREY, INK
from .views import View, Zoom, view_of

if TYPE_CHECKING:
    from ..solving.solution import Solution

# An odd number of bands gives zero a band of its own, so rounding errors leave no pattern.
_COLOUR_BANDS = 63
# Past this many triangles in view, contours on the rectangles of a tensor mesh look the same
# as contours on its triangles, and are much faster.
_MANY_TRIANGLES = 4000
_FEW_NODES = 40


def plot_mesh(
    mesh: Mesh,
    ax: Axes | None = None,
    *,
    zoom: Zoom | None = None,
    stretch: bool = False,
    cut: tuple[str, float] | None = None,
    title: str | None = None,
    **style: Any,
) -> Axes:
    """Draw the nodes of a 1D mesh, the edges of a 2D mesh, or a cut through a 3D mesh.

    The options are those of `plot_field`; `style` goes to ``ax.plot``.

    Examples
    --------
    >>> plot_mesh(Mesh([[0, 0], [2, 0], [0, 1]], [[0, 1, 2]])).get_xlim() == (0, 2)
    True
    """
    view = view_of(mesh, zoom, stretch, cut)
    ax = view.new_axes() if ax is None else ax
    if mesh.dim == 1:
        x = _join_intervals(view.section, view.section.points[view.section.polygons, 0])
        ax.plot(x, 0 * x, **_line_style(style, marker="|", markersize=16, linewidth=1))
        ax.set_yticks([])
        ax.spines["left"].set_visible(False)
        ax.grid(False)
    else:
        _draw_edges(ax, view.section, **_line_style(style, color="C0"))
    return _finish(ax, view, title)


def plot_solution(
    solution: "Solution", ax: Axes | None = None, *, field: str = "u", **options: Any
) -> Axes:
    """Draw a solution, its error or its gradient.

    Parameters
    ----------
    solution
        What `solve` returned.
    ax
        Where to draw; by default, a new figure.
    field
        ``"u"``; ``"error"``, which is u - u_h at the nodes, and so misses a layer that lies
        between two of them; or ``"gradient"``, the recovered gradient (in 2D and 3D, its length).
    **options
        As for `plot_field`.

    Examples
    --------
    >>> import rdlib as rd
    >>> solution = rd.solve(rd.examples.four_layers(1e-8), rd.shishkin_mesh(3, 1e-8))
    >>> ax = plot_solution(solution, field="error", stretch=True)
    """
    mesh = solution.mesh
    if field == "u":
        values, name = solution.u, "$u_h$"
    elif field == "error":
        if solution.problem.exact is None:
            raise ValueError("field='error' needs the exact solution: give the Problem exact=...")
        used = np.unique(mesh.cells)
        exact = evaluate("exact", solution.problem.exact, list(mesh.points[used].T))
        values, name = np.zeros(len(mesh.points)), "$u - u_h$"
        values[used] = exact - solution.u[used]
        options.setdefault("signed", True)
    elif field == "gradient" and mesh.dim == 1:
        values, name = solution.recovered_gradient[:, 0], "recovered derivative"
    elif field == "gradient":
        values, name = np.linalg.norm(solution.recovered_gradient, axis=1), "|recovered gradient|"
    else:
        raise ValueError(f"field must be 'u', 'error' or 'gradient', not {field!r}.")
    options.setdefault("label", name)
    return plot_field(mesh, values, ax=ax, on="nodes", **options)


def plot_field(
    mesh: Mesh,
    values: ArrayLike,
    *,
    ax: Axes | None = None,
    label: str | None = None,
    title: str | None = None,
    zoom: Zoom | None = None,
    stretch: bool = False,
    cut: tuple[str, float] | None = None,
    on: str | None = None,
    signed: bool | None = None,
    edges: bool = False,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """Draw a function on a mesh: a graph in 1D, colours in 2D, colours on a plane cut in 3D.

    Parameters
    ----------
    mesh
        Any mesh.
    values
        One number for each node (a P1 function) or for each cell (a piecewise constant).
    ax
        Where to draw; by default, a new figure.
    label
        The name of the quantity: beside the colour bar, or in 1D on the y axis and in a legend.
    title
        The title of the axes; in 3D it is by default the equation of the cut.
    zoom
        Show only a window of this width, or (width, height), in the lower left corner.
        ``zoom=(1e-3, 1)`` shows the layer along the whole left side of the unit square.
    stretch
        Draw a tensor mesh with equal spacing, which opens up its layers. The ticks still give
        true coordinates.
    cut
        The plane to show in 3D, such as ``("x", 0.1)``; by default, z half way up.
    on
        ``"nodes"`` or ``"cells"``. Needed only if the mesh has as many of one as of the other.
    signed
        Use blue and red, with white at zero. By default this is done when the values reach
        below zero and above it, each by more than 2% of the largest.
    edges
        Draw the mesh on top.
    colorbar
        Add a colour bar.
    **style
        In 1D, arguments of ``ax.plot``. Otherwise ``cmap``, ``vmin``, ``vmax`` or ``norm``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import rdlib as rd
    >>> mesh = rd.shishkin_mesh(3, eps=1e-8)
    >>> x, y = mesh.points.T
    >>> ax = plot_field(mesh, np.exp(-x / 1e-4), label="a layer", zoom=1e-3, edges=True)
    >>> ax.get_xlim() == (0, 1e-3)
    True
    """
    view = view_of(mesh, zoom, stretch, cut)
    numbers, nodal = _check_values(mesh, values, on)
    ax = view.new_axes() if ax is None else ax
    if mesh.dim == 1:
        _draw_graph(ax, view, numbers, nodal, edges, label, style)
    else:
        colours = _draw_colours(ax, mesh, view, numbers, nodal, signed, style)
        if edges:
            _draw_edges(ax, view.section, color=INK, alpha=0.45)
        if colorbar:
            _add_colour_bar(ax, colours, label)
    return _finish(ax, view, title)


def reference_slope(
    ax: Axes,
    order: float,
    label: str | None = None,
    *,
    through: tuple[float, float] | None = None,
    above: bool = False,
    **style: Any,
) -> Axes:
    """Add a labelled line y = C x^order to a log-log plot, beside the curve most like it.

    Parameters
    ----------
    ax
        Axes on which the curves are already drawn.
    order
        The slope: 2 for second order against h, but -2 against N.
    label
        Written next to the line; by default, "slope 2" or the like.
    through
        A point (x, y) on the line, to place it yourself.
    above
        Put the line above the curve, not below.
    **style
        Arguments of ``ax.plot``.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> _, ax = plt.subplots()
    >>> _ = ax.loglog([8, 16, 32], [1.6e-2, 4.1e-3, 1.0e-3], "o-")
    >>> reference_slope(ax, -2).texts[0].get_text()
    'slope −2'
    """
    drawn = [line for line in ax.lines if line.get_transform() == ax.transData]
    data = [np.asarray(line.get_xydata()) for line in drawn if line.get_gid() != "reference"]
    data += [np.asarray(dots.get_offsets()) for dots in ax.collections]
    logs = [np.log(xy[(np.isfinite(xy) & (xy > 0)).all(axis=1)]) for xy in data]
    curves = [curve.T for curve in logs if len(np.unique(curve[:, 0])) > 1]
    if not curves or (ax.get_xscale(), ax.get_yscale()) != ("log", "log"):
        raise ValueError("reference_slope needs a curve on log-log axes: call ax.loglog first.")

    log_x, log_y = min(curves, key=lambda xy: abs(np.polyfit(xy[0], xy[1], 1)[0] - order))
    log_constants = log_y - order * log_x
    if through is None:
        gap = 0.06 * np.ptp(np.log(ax.get_ylim()))
        log_constant = log_constants.max() + gap if above else log_constants.min() - gap
    elif min(through) > 0:
        log_constant = np.log(through[1]) - order * np.log(through[0])
    else:
        raise ValueError(f"through must be a point with x > 0 and y > 0, not {through!r}.")

    x = np.exp(np.linspace(log_x.min(), log_x.max(), 3))
    y = np.exp(log_constant + order * np.log(x))
    style = _line_style(style, color=GREY, linestyle="--", linewidth=1.2)
    ax.plot(x, y, gid="reference", **style)
    # The text sits in the quadrant that the line does not enter.
    up = 1 if above else -1
    right = -up if (order > 0) != ax.xaxis_inverted() else up
    ax.annotate(
        f"slope {order:g}".replace("-", "−") if label is None else label,
        (x[1], y[1]),
        xytext=(3 * right, 3 * up),
        textcoords="offset points",
        ha="left" if right > 0 else "right",
        va="bottom" if above else "top",
        color=style["color"],
    )
    return ax


def _check_values(mesh: Mesh, values: ArrayLike, on: str | None) -> tuple[Floats, bool]:
    """Return the values as floats, and whether they belong to the nodes."""
    if on not in (None, "nodes", "cells"):
        raise ValueError(f"on must be 'nodes' or 'cells', not {on!r}.")
    numbers = np.asarray(values)
    if numbers.dtype.kind not in "biuf":
        raise TypeError(f"values must be an array of real numbers, not of type {numbers.dtype}.")
    counts = {"nodes": len(mesh.points), "cells": len(mesh.cells)}
    fits = [name for name, n in counts.items() if numbers.shape == (n,) and on in (None, name)]
    if not fits:
        hint = " Pad interior values with zeros." if numbers.shape == mesh.interior.shape else ""
        raise ValueError(
            f"values has shape {numbers.shape}, but the mesh has {counts['nodes']} nodes and "
            f"{counts['cells']} cells: give one number for each {(on or 'node or cells')[:-1]}."
            + hint
        )
    if len(fits) == 2:
        raise ValueError("The mesh has as many nodes as cells: say on='nodes' or on='cells'.")
    bad = np.flatnonzero(~np.isfinite(numbers))
    if len(bad):
        raise ValueError(f"values must be finite, but values[{bad[0]}] is {numbers[bad[0]]}.")
    return numbers.astype(float), fits == ["nodes"]


def _line_style(style: dict[str, Any], **defaults: Any) -> dict[str, Any]:
    """Fill in defaults, knowing that ``lw``, say, overrides ``linewidth``."""
    return defaults | normalize_kwargs(style, Line2D)


def _finish(ax: Axes, view: View, title: str | None) -> Axes:
    view.frame(ax)
    if title is not None:
        ax.set_title(title)
    return ax


def _join_intervals(section: Section, at_ends: Floats) -> Floats:
    """List values at the ends of the intervals from left to right, with NaN in each gap."""
    x = section.points[section.polygons, 0]
    order = np.argsort(x.min(axis=1))
    backwards = (x[:, 0] > x[:, 1])[order, None]
    x, at_ends = (np.where(backwards, a[order, ::-1], a[order]) for a in (x, at_ends))
    gaps = 2 + 2 * np.flatnonzero(x[1:, 0] > x[:-1, 1])
    return np.insert(at_ends.ravel(), gaps, np.nan)


def _draw_graph(
    ax: Axes,
    view: View,
    values: Floats,
    nodal: bool,
    edges: bool,
    label: str | None,
    style: dict[str, Any],
) -> None:
    section = view.section
    owners: Indices = section.polygons if nodal else np.column_stack([section.parents] * 2)
    x = _join_intervals(section, section.points[section.polygons, 0])
    if edges or (nodal and len(section.polygons) < _FEW_NODES):
        style = _line_style(style, marker="o", markersize=4)
    y = _join_intervals(section, values[owners])
    # End a long last interval just outside a zoom, or its far end would set the scale of y.
    stop = view.high[0] + 0.05 * (view.high[0] - view.low[0])
    if x[-1] > stop:
        x[-1], y[-1] = stop, np.interp(stop, x[-2:], y[-2:])
    ax.plot(x, y, label=label, **style)
    if label and not ax.get_ylabel():
        ax.set_ylabel(label)


def _draw_edges(ax: Axes, section: Section, **style: Any) -> None:
    # One line broken by NaNs is drawn many times faster than a collection of segments.
    ends = section.points[section.edges()]
    x, y = np.insert(ends, 2, np.nan, axis=1).reshape(-1, 2).T
    width = float(np.clip(25 / np.sqrt(len(ends)), 0.15, 0.9))
    ax.plot(x, y, **_line_style(style, linewidth=width, snap=False))


def _colour_scale(shown: Floats, signed: bool | None, style: dict[str, Any]) -> ScalarMappable:
    unknown = sorted(style.keys() - {"cmap", "vmin", "vmax", "norm"})
    if unknown:
        raise TypeError(
            f"A colour plot has no option {unknown[0]!r}. The options are label, title, zoom, "
            "stretch, cut, on, signed, edges, colorbar, cmap, vmin, vmax and norm."
        )
    low, high = style.get("vmin"), style.get("vmax")
    least, most = shown.min() if low is None else low, shown.max() if high is None else high
    size = max(abs(least), abs(most))
    if signed is None:
        signed = min(-least, most) > 0.02 * size
    if signed:
        size = abs(high if high is not None else low if low is not None else size) or 1.0
        least, most = -size, size
    elif most - least <= 1e-12 * size:  # a constant, whose rounding errors must not be coloured
        least, most = least - (0.1 * size or 1), most + (0.1 * size or 1)
    norm = style.get("norm") or Normalize(
        least if low is None else low, most if high is None else high
    )
    colours = ScalarMappable(norm, style.get("cmap") or ("RdBu_r" if signed else "viridis"))
    colours.set_array(shown)
    colours.autoscale_None()
    return colours


def _draw_colours(
    ax: Axes,
    mesh: Mesh,
    view: View,
    values: Floats,
    nodal: bool,
    signed: bool | None,
    style: dict[str, Any],
) -> ScalarMappable:
    section = view.section
    x, y = section.points.T
    triangles, parents = section.triangles()
    values = section.interpolate(values) if nodal else values[parents]
    shown = view.extremes(values) if nodal else values
    colours = _colour_scale(shown, signed, style)
    scale: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm, "antialiased": False}
    if not nodal:
        ax.tripcolor(x, y, triangles, facecolors=values, **scale)
        return colours

    # Contours follow a P1 function exactly. Shading would blend the colours of the vertices,
    # and so invent colours that are not on the bar wherever a layer lies inside one cell.
    scale["levels"] = scale["norm"].inverse(np.linspace(0, 1, _COLOUR_BANDS + 1))
    if isinstance(colours.norm, LogNorm):
        values = np.maximum(values, 1e-3 * scale["levels"][0])  # zero has no logarithm
    if mesh.dim == 2 and mesh.axes is not None and len(triangles) > _MANY_TRIANGLES:
        shape = [len(axis) for axis in mesh.axes]
        ax.contourf(*(a.reshape(shape) for a in (x, y, values)), extend="both", **scale)
    else:
        ax.tricontourf(x, y, triangles, values, extend="both", **scale)
    return colours


def _add_colour_bar(ax: Axes, colours: ScalarMappable, label: str | None) -> None:
    # A pointed end says that values go beyond the scale: an overshoot must not pass unseen.
    shown, (low, high) = np.asarray(colours.get_array()), colours.get_clim()
    slack = (high - low) / _COLOUR_BANDS / 2
    under, over = bool(shown.min() < low - slack), bool(shown.max() > high + slack)
    extend = ("neither", "min", "max", "both")[under + 2 * over]
    # An inset keeps the height of the picture, whatever its shape.
    strip = ax.inset_axes((1.04, 0, 0.05, 1))
    bar = ax.figure.colorbar(colours, cax=strip, label=label, extend=extend)
    bar.outline.set_visible(False)
    if type(colours.norm) is Normalize:
        bar.locator = MaxNLocator(5, steps=[1, 2, 5, 10])
        bar.ax.yaxis.set_offset_position("left")
