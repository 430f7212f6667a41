"""Small models with known optima whose trees are large enough to share and to interrupt."""

import itertools
import math

import numpy as np

import sbb


def add_sequence(model, name, length):
    """The energy of a sequence of signs: the sum of its squared autocorrelations."""
    signs = 2 * model.add_variables(name, length, lower=0, upper=1, integer=True) - 1
    return sum((signs[:-lag] @ signs[lag:]) ** 2 for lag in range(1, length))


def least_energy(length):
    signs = np.array(list(itertools.product((-1, 1), repeat=length)))
    lags = range(1, length)
    return sum((signs[:, :-k] * signs[:, k:]).sum(axis=1) ** 2 for k in lags).min()


def sequence(length=12):
    """Presolve removes the variables that come first, so its columns differ from the model's."""
    model = sbb.Model()
    total, fixed = model.add_variables("total"), model.add_variables("fixed", lower=2, upper=2)
    model.add_constraints("energy", total == add_sequence(model, "bit", length) + fixed)
    model.minimize(total)
    return model, least_energy(length) + 2


def two_sequences():
    """Two independent blocks."""
    model = sbb.Model()
    model.maximize(-add_sequence(model, "a", 10) - add_sequence(model, "b", 11))
    return model, -least_energy(10) - least_energy(11)


def scattering(count=6):
    """Five or six points in the unit square, as far apart as can be: sqrt(1/2) or sqrt(13) / 6."""
    model = sbb.Model()
    points = model.add_variables("point", (count, 2), lower=0, upper=1)
    squared = model.add_variables("squared", lower=0, upper=2)
    for i, j in itertools.combinations(range(count), 2):
        model.add_constraints(f"apart{i}{j}", ((points[i] - points[j]) ** 2).sum() >= squared)
    model.maximize(squared)
    return model, {5: 1 / 2, 6: 13 / 36}[count]


MODELS = [sequence, two_sequences, scattering]


def assert_optimal(result, optimum):
    assert result.status == "optimal"
    assert math.isclose(result.objective, optimum, rel_tol=2e-4)
    assert math.isclose(result.bound, optimum, rel_tol=2e-4)


def endless():
    """Far beyond what a test could finish."""
    model = sbb.Model()
    model.minimize(add_sequence(model, "bit", 26))
    return model
