"""Triangles are rendered as a lit picture, with no display and no graphics card."""

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import binary_erosion, gaussian_filter

from ccmf.figures.data.mesh import Mesh, averaging

# The picture's longer edge has this many pixels, and its outline this many.
PIXELS, OUTLINE = 1500, 3
# The light is at the upper left. Its coordinates run to the right, upwards and to the reader.
LIGHT = np.array([-0.42, 0.5, 0.76])
AMBIENT, DIFFUSE, GLOSS = 0.36, 0.72, 0.1
# Normals are smoothed in so many rounds, but hardly across edges that are sharper than this.
ROUNDS, SHARP = 24, 0.45


def render(mesh: Mesh, colours: np.ndarray) -> tuple[np.ndarray, tuple]:
    """Return an RGBA picture of triangles with these colours, and its extent for `imshow`.

    The points' coordinates run to the right, upwards and towards the reader.
    """
    low, high, triangles = mesh.points.min(axis=0), mesh.points.max(axis=0), mesh.triangles
    mesh = Mesh((mesh.points - low) * (PIXELS - 1) / (high - low)[:2].max(), triangles)
    corners, vectors, edges = mesh.points[triangles], mesh.vectors, mesh.edges.tocoo()
    # A point has the mean normal and colour of its triangles, which hides their edges.
    sums = np.zeros((len(mesh.points), 7))
    np.add.at(sums, triangles, np.c_[vectors, colours, np.ones(len(colours))][:, None])
    normals, colours = _unit(sums[:, :3]), averaging(edges) @ (sums[:, 3:6] / sums[:, 6:])
    edges.data = np.exp(-np.sum((normals[edges.row] - normals[edges.col]) ** 2, 1) / SHARP**2)
    mean = averaging(edges)
    for _ in range(ROUNDS):
        normals = mean @ normals
    at_points = np.c_[_unit(normals), colours, mesh.points[:, 2]].astype(np.float32)

    numbers = Image.new("I", tuple(mesh.points.max(axis=0)[:2].astype(int) + 1), -1)
    pen, order = ImageDraw.Draw(numbers), np.argsort(corners[..., 2].sum(axis=1))
    outlines = corners[order, :, :2].reshape(-1, 6).tolist()
    for number, outline in zip(order.tolist(), outlines, strict=True):
        pen.polygon(outline, number)
    is_covered = np.array(numbers) >= 0
    seen = np.array(numbers)[is_covered]
    x, y = (np.argwhere(is_covered)[:, ::-1] + 0.5 - corners[seen, 0, :2]).T
    (ax, ay), (bx, by) = (corners[seen, 1:, :2] - corners[seen, :1, :2]).transpose(1, 2, 0)
    second, third = np.array([x * by - y * bx, y * ax - x * ay]) / (2 * vectors[seen, 2] + 1e-9)
    shares = np.clip([1 - second - third, second, third], 1e-6, 1)
    values = np.einsum("kp,pkv->pv", shares / shares.sum(axis=0), at_points[triangles[seen]])

    normals, depth = _unit(values[:, :3]) * np.sign(vectors[seen, 2:]), np.zeros(is_covered.shape)
    light = AMBIENT + DIFFUSE * (normals @ LIGHT).clip(0)
    # What lies deeper than its surroundings gets less light.
    depth[is_covered], width = values[:, 6], PIXELS / 100
    around, cover = (gaussian_filter(own, width)[is_covered] for own in (depth, 1.0 * is_covered))
    light *= 1 - 0.4 * np.tanh((around / cover - values[:, 6]).clip(0) / (3 * width))
    # A dark outline sets a pale surface off from the paper.
    light[~binary_erosion(is_covered, iterations=OUTLINE)[is_covered]] = AMBIENT
    gloss = GLOSS * (normals @ _unit(LIGHT + np.eye(3)[2])).clip(0) ** 30
    picture = np.ones((*is_covered.shape, 4), np.float32)
    picture[is_covered, :3] = (values[:, 3:6] * light[:, None] + gloss[:, None]).clip(0, 1)
    picture[..., 3] = is_covered
    return picture, (low[0], high[0], low[1], high[1])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)
