"""Places for regions that have no outlines: circles near their coordinates, or tiles near their trading partners.

SciPy's solvers are imported where they are used, since a map with outlines needs none and they take 0.3 s to load.
"""

import math

import numpy as np

from tiebout.equilibrium.arrays import Floats

_PARTNERS = 4
_PIVOTS = 60
_MOST_ASSIGNED = 400
"""Beyond this many regions, matching them to tiles at least cost takes seconds, and sorting takes its place."""


def circle(centre: Floats, radius: float) -> Floats:
    angle = np.linspace(0, 2 * np.pi, int(np.clip(2 * radius, 10, 64)), endpoint=False)
    return centre + radius * np.column_stack([np.cos(angle), np.sin(angle)])


def spread_circles(centres: Floats, population: Floats, area: float) -> tuple[Floats, Floats]:
    """Centres and radii of circles that cover about `area`, grow with population and are pushed apart until clear."""
    from scipy.spatial import KDTree

    known = np.isfinite(population)
    size = np.where(known, population, np.median(population[known]) if known.any() else 1.0)
    size = np.clip(size / size.mean(), 0.3, 8)  # The smallest must show its colour, and the largest leave room.
    radii = np.sqrt(area * size / size.sum() / np.pi)
    gap = 0.25 * radii.min()
    # Regions at one point need a direction in which to part.
    centres = centres + np.random.default_rng(0).normal(scale=1e-3, size=centres.shape)
    for _ in range(300 if len(centres) <= _MOST_ASSIGNED else 60):
        first, second = KDTree(centres).query_pairs(2 * radii.max() + gap, output_type="ndarray").T
        apart = centres[first] - centres[second]
        length = np.hypot(*apart.T)
        overlap = np.maximum(radii[first] + radii[second] + gap - length, 0)
        if overlap.max(initial=0) < gap / 2:
            break
        push = apart * (overlap / length / 2)[:, None]
        touching = overlap > 0
        np.add.at(centres, first[touching], push[touching])
        np.add.at(centres, second[touching], -push[touching])
    return centres, radii


def trade_positions(sales: Floats) -> Floats:
    """Points `[region, 2]` that put close trading partners near each other, from sales `[origin, destination]`.

    Each region is linked to the partners with which it trades most for their size. Classical scaling then turns
    distances along those links into coordinates.
    """
    from scipy.sparse import coo_array, csgraph

    count = len(sales)
    both = coo_array(sales)  # With thousands of regions, only each one's main partners are given.
    both = coo_array(both + both.T)
    first, second, value = (part[both.row != both.col] for part in (both.row, both.col, both.data))
    if count < 3 or not value.any():
        return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
    total = np.maximum(np.bincount(first, value, count), np.finfo(float).tiny ** 0.25)
    affinity = value / (total[first] * total[second]) ** 0.75
    order = np.lexsort((-affinity, first))
    closest = order[np.arange(len(order)) - np.searchsorted(first[order], first[order]) < _PARTNERS]
    closest = closest[affinity[closest] > 0]
    ends = first[closest].astype(np.int32), second[closest].astype(np.int32)  # SciPy 1.13 takes no wider index.
    links = coo_array(((affinity[closest] / affinity.max()) ** -0.25, ends), shape=(count, count))
    pivots = np.linspace(0, count - 1, min(count, _PIVOTS)).astype(int)
    far = csgraph.dijkstra(links.tocsr(), directed=False, indices=pivots).T
    squared = np.where(np.isfinite(far), far, 1.2 * far[np.isfinite(far)].max()) ** 2
    squared = squared - squared.mean(axis=0)
    vectors, values, _ = np.linalg.svd(squared - squared.mean(axis=1, keepdims=True), full_matrices=False)
    points = vectors[:, :2] * np.sqrt(values[:2])
    # A singular vector's sign is arbitrary. Fixing it gives the same map on every machine.
    return points * np.where(points[0] > 0, -1, 1)


def tile_grid(points: Floats) -> Floats:
    """For each point its own cell of a grid, as `[column, row]`, keeping their arrangement as far as a grid can."""
    count = len(points)
    if count <= 3:
        return np.column_stack([points[:, 0].argsort().argsort(), np.zeros(count)])
    # Tiles are wider than they are tall, so a square of them suits a page. Spare cells let the outline show.
    columns = math.ceil(math.sqrt(count * (1.2 if count <= _MOST_ASSIGNED else 1)))
    rows = math.ceil(count * (1.15 if 9 < count <= _MOST_ASSIGNED else 1) / columns)
    rank = points.argsort(axis=0, kind="stable").argsort(axis=0)
    if count > _MOST_ASSIGNED:
        column = rank[:, 0] // rows
        return np.column_stack([column, np.lexsort((points[:, 1], column)).argsort() % rows]).astype(float)
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial import distance

    cells = np.mgrid[:columns, :rows].reshape(2, -1).T.astype(float)
    wanted = rank / (count - 1) * [columns - 1, rows - 1]
    chosen = cells[linear_sum_assignment(distance.cdist(wanted, cells, "sqeuclidean"))[1]]
    return chosen - chosen.min(axis=0)


def tile(width: float, height: float) -> Floats:
    """A rectangle with rounded corners, about the origin."""
    radius = 0.14 * min(width, height)
    points = 5 if radius > 3 else 1
    corners = []
    for quarter, side in enumerate([(1, 1), (-1, 1), (-1, -1), (1, -1)]):
        angle = (quarter + (np.linspace(0, 1, points) if points > 1 else np.array([0.5]))) * np.pi / 2
        pivot = np.multiply(side, [width / 2 - radius, height / 2 - radius])
        corners.append(pivot + radius * np.column_stack([np.cos(angle), np.sin(angle)]))
    return np.concatenate(corners)
