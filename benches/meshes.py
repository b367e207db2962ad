"""Triangle meshes for the benchmark's scenes. A mesh is an array of triangles, each with three corners."""

import itertools
from pathlib import Path

import numpy as np
from contact import Array


def triangulate(nodes: Array) -> Array:
    """Splits each cell of a grid of points into two triangles."""
    a, b, c, d = nodes[:-1, :-1], nodes[1:, :-1], nodes[:-1, 1:], nodes[1:, 1:]
    return np.stack([a, b, c, b, d, c], axis=2).reshape(-1, 3, 3)


def convex_hull(points: Array) -> Array:
    """Keeps each triangle that has no point in front of it. That suits a few dozen points in general position."""
    candidates = points[np.array(list(itertools.combinations(range(len(points)), 3)))]
    candidates = np.concatenate([candidates, candidates[:, ::-1]])
    first, second, third = candidates.swapaxes(0, 1)
    heights = np.einsum("tk,tpk->tp", np.cross(second - first, third - first), points - first[:, None])
    return np.asarray(candidates[heights.max(axis=1) < 1e-12 * np.abs(heights).max()])


def write_stl(path: Path, triangles: Array) -> None:
    records = np.zeros(len(triangles), dtype=[("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = triangles
    path.write_bytes(bytes(80) + len(triangles).to_bytes(4, "little") + records.tobytes())
