from fractions import Fraction

import numpy as np
import pytest

from smefd import Polytope, directions, outer_approximation
from smefd.diagnosis.verification import rational_vertices
from smefd.sets.outer import vertex_budget, within_budget
from smefd.sets.polytope import on_grid


def random_cuts(random, size, kind):
    point = random.integers(0, 9, size) / 8
    if kind == "general":
        normals = random.normal(size=(8, size))
        return np.column_stack([normals, normals @ point + random.uniform(-0.05, 0.5, 8)])
    if kind == "subnormal":
        return random_cuts(random, size, "general") * 1e-321
    if kind == "near-parallel":
        normals = random.normal(size=size) + 1e-13 * random.normal(size=(6, size))
        normals[3:] *= -1
        return np.column_stack([normals, normals @ point + random.uniform(-2e-14, 1e-13, 6)])
    normals = random.integers(-2, 3, (size + 2, size)).astype(float)
    opposed = {"degenerate": 0, "flat": 1, "point": size + 2}[kind]
    normals = np.vstack([normals, -normals[:opposed]])
    return np.column_stack([normals, normals @ point])


@pytest.mark.parametrize("kind", ["general", "near-parallel", "subnormal", "degenerate", "flat", "point"])
@pytest.mark.parametrize("size", range(1, 7))
def test_vertices_agree_with_rational_cddlib(size, kind):
    pytest.importorskip("cdd.gmp")
    random, cube = np.random.default_rng(size), Polytope.unit_cube(size)
    for _ in range(12 if size < 5 else 3):
        cuts = random_cuts(random, size, kind)
        polytope, expected = cube.cut(cuts), rational_vertices(np.vstack([cube.halfspaces, cuts]))
        assert sorted(polytope.exact_vertices) == sorted(expected)
        assert rational_vertices(polytope.halfspaces) == expected
        assert polytope.is_empty == (not expected)
        for vertex in expected:
            assert all(
                low <= x <= high
                for x, low, high in zip(vertex, polytope.lower.tolist(), polytope.upper.tolist(), strict=True)
            )


def test_the_healthy_corner_alone_is_not_empty():
    corner = Polytope.unit_cube(3).cut([[-1, -1, -1, -3]])
    assert corner.vertices.tolist() == [[1, 1, 1]]
    assert corner.volume == 0
    assert corner.cut([[1, 0, 0, np.nextafter(1, 0)]]).is_empty


def test_volume_centroid_and_membership():
    wedge = Polytope.unit_cube(3).cut([[1, 1, 1, 1]])
    assert wedge.volume == pytest.approx(1 / 6)
    assert wedge.centroid == pytest.approx([0.25] * 3)
    assert wedge.contains([0.3, 0.3, 0.4])
    assert not wedge.contains([0.4, 0.4, 0.4])


def test_the_grid_loses_no_point():
    random = np.random.default_rng(0)
    normals, points = (
        random.normal(size=(300, 4)) * 10.0 ** random.integers(-9, 9, (300, 1)),
        random.random((300, 4)),
    )
    rows = on_grid(np.column_stack([normals, (normals * points).sum(axis=1)]))
    for row, point in zip(rows.tolist(), points.tolist(), strict=True):
        room = Fraction(row[-1]) - sum(Fraction(a) * Fraction(x) for a, x in zip(row, point, strict=False))
        assert 0 <= room < 1e-8


@pytest.mark.parametrize(
    ("size", "phi", "count"), [(3, 0, 6), (3, 1, 26), (3, 2, 1778), (2, 3, 32), (6, 1, 728), (1, 10**9, 2)]
)
def test_direction_counts(size, phi, count):
    assert len(directions(size, phi)) == count
    assert np.linalg.norm(directions(size, phi), axis=1) == pytest.approx(1)


@pytest.mark.parametrize(("size", "phi", "most"), [(3, 3, 2), (6, 2, 1), (2, 10**9, 8)])
def test_too_large_a_phi_is_refused(size, phi, most):
    with pytest.raises(ValueError, match=f'at most {most}, or "exact"'):
        directions(size, phi)


@pytest.mark.parametrize(("size", "phi"), [(1, 1), (2, 3), (3, 0), (3, 1), (3, 2), (4, 1), (6, 1)])
@pytest.mark.parametrize("kind", ["general", "flat", "point"])
def test_an_outer_approximation_contains_its_polytope(size, phi, kind):
    inner = Polytope.unit_cube(size).cut(random_cuts(np.random.default_rng(phi), size, kind))
    outer = outer_approximation(inner, phi)
    assert not inner.is_empty
    assert inner.cut(outer.halfspaces) is inner  # exactly: no facet cuts anything off
    assert outer.lower == pytest.approx(inner.lower, abs=1e-9)
    assert outer.upper == pytest.approx(inner.upper, abs=1e-9)


def test_a_larger_phi_fits_closer():
    inner = Polytope.unit_cube(3).cut([[1, 0.4, 0.2, 0.8], [-1, -0.4, -0.2, -0.6]])
    volumes = [outer_approximation(inner, phi).volume for phi in range(3)]
    assert volumes[0] > volumes[1] > volumes[2] > inner.volume


def test_a_set_over_budget_is_replaced_by_a_larger_one():
    normals = np.random.default_rng(0).normal(size=(40, 5))
    inner = Polytope.unit_cube(5).cut(
        np.column_stack([normals, normals.sum(axis=1) / 2 + 0.4 * np.linalg.norm(normals, axis=1)])
    )
    simpler = within_budget(inner)
    assert len(simpler.vertices) <= vertex_budget(5) < len(inner.vertices)
    assert inner.cut(simpler.halfspaces) is inner
