import numpy as np
from pytest import approx

from bondrv.core.solver import solve, with_slope


def test_rows_converge_or_fail_on_their_own():
    target = np.array([0.5, 1.5, 2.0, np.nan, -1.5])
    solved = solve(
        lambda x: (np.arctan(x) - target, 1 / (1 + x * x)),
        np.full(5, 40.0),  # plain Newton diverges from here
        -100.0,
        100.0,
        rising=True,
        failure=lambda row: f"row {row}",
    )
    assert solved.value[[0, 1, 4]] == approx(np.tan(target[[0, 1, 4]]), rel=1e-13)
    assert solved.faults == {2: "row 2", 3: "row 3"}
    assert np.isnan(solved.value[[2, 3]]).all()


def test_a_flat_stretch_is_crossed_by_halving():
    solved = solve(with_slope(lambda x: np.minimum(3 - x, 1)), np.zeros(1), -9.0, 9.0, failure="")
    assert solved.value == approx([3])


def test_a_row_does_not_depend_on_its_neighbours():
    def cube_roots(cubes):
        return solve(
            lambda x: (cubes - x**3, -3 * x * x), np.ones(len(cubes)), 0.0, 1e3, failure=""
        )

    cubes = np.array([1.1, 7.0, 1e8])
    assert list(cube_roots(cubes).value) == [cube_roots(cubes[[i]]).value[0] for i in range(3)]
