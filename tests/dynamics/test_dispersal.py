import numpy as np
import pytest
from scipy.signal import convolve2d

from pestdyn.dynamics.solving.dispersal import disperse, neighbour_sum

every_shape = pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (2, 2), (2, 7), (9, 6)])
every_radius = pytest.mark.parametrize("radius", [1, 2, 3, 12])


@every_shape
@every_radius
def test_the_neighbour_sum_is_a_convolution_without_its_centre(shape, radius):
    values = np.random.default_rng(0).random((3, *shape))
    kernel = np.ones((2 * radius + 1,) * 2)
    kernel[radius, radius] = 0
    expected = [convolve2d(layer, kernel, mode="same") for layer in values]
    np.testing.assert_allclose(neighbour_sum(values, radius), expected, atol=1e-12)


@every_shape
@every_radius
def test_individuals_are_conserved_at_edges_and_beside_bare_cells(shape, radius):
    rng = np.random.default_rng(1)
    density, leaving = 100 * rng.random((2, 20, *shape)) * [[[[1]]], [[[0.01]]]]
    attraction = rng.choice([0, 0, 1e-320, 1e-100, 1, 1e9], (20, *shape))
    after = disperse(density, leaving, attraction=attraction, radius=radius)
    np.testing.assert_allclose(after.sum((1, 2)), density.sum((1, 2)), rtol=1e-12)
    assert (after >= 0).all()
    assert (after <= density)[attraction == 0].all()


def test_leavers_are_shared_equally_among_the_neighbours_that_exist():
    middle, corner = np.zeros((2, 3, 3))
    middle[1, 1], corner[0, 0] = 16, 6
    after = disperse(np.array([middle, corner]), 0.5)
    assert after.tolist() == [[[1, 1, 1], [1, 8, 1], [1, 1, 1]], [[3, 1, 0], [1, 1, 0], [0, 0, 0]]]


def test_leavers_follow_attraction_and_stay_when_there_is_none():
    density = np.array([[0.0, 8, 0]])
    assert disperse(density, 0.5, attraction=np.array([[1, 99, 3]])).tolist() == [[1, 4, 3]]
    assert disperse(density, 0.5, attraction=np.array([[False, True, True]])).tolist() == [[0, 4, 4]]
    assert disperse(density, 0.5, attraction=np.array([[0, 99, 0]])).tolist() == [[0, 8, 0]]


@every_radius
def test_a_mirror_image_lattice_stays_exactly_so(radius):
    density = np.random.default_rng(2).random((8, 9))
    density = density + density[::-1]
    density = density + density[:, ::-1]
    after = disperse(density, 0.3, attraction=density, radius=radius)
    assert (after == after[::-1]).all() and (after == after[:, ::-1]).all()
