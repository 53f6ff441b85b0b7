"""The laws of the calculus, on seeded random functions in each exact kernel."""

from random import Random

import pytest
import sympy as sp
from helpers import TODA, lattice_of
from oracle import ddt, expr

from classifier import Family
from classifier.calculus.functions import FunctionRing
from classifier.calculus.laws import Density, law_of, logarithm, variational_derivative
from classifier.calculus.modular.independence import sampled_euler
from classifier.calculus.modular.sampling import Sample
from classifier.calculus.monomials import variable
from classifier.calculus.operators import (
    Operator,
    commutator,
    flow_residual,
    linearisation,
    partial_derivatives,
)
from classifier.calculus.series import Series, inverse_series
from classifier.calculus.summation import summed
from classifier.lattice.writing import Writer
from classifier.syntax.printer import as_text

LATTICE = lattice_of(Family(TODA))
seeds = pytest.mark.parametrize("seed", range(4))
kernels = pytest.mark.parametrize("kernel", ["polynomial", "rational"])


class Maker:
    """Random functions and operators along the Toda lattice."""

    def __init__(self, kernel, seed):
        self.is_rational, self.chance = kernel == "rational", Random(seed)
        self.ring = (
            FunctionRing(LATTICE, LATTICE.everywhere, -8, 8) if self.is_rational else LATTICE.polynomials()
        )

    def site(self):
        return self.ring.generator(variable(self.chance.randrange(2), self.chance.randint(-1, 1)))

    def function(self):
        value = self.site() * self.site() + self.site().scaled(self.chance.randint(1, 9))
        return value * (self.site() + self.ring.one).inverse() if self.is_rational else value

    def operator(self):
        pick = self.chance.randrange
        return Operator({(pick(2), pick(2), pick(-1, 2)): self.function() for _ in range(4)})

    def vector(self):
        return {0: self.function(), 1: self.function()}

    def sympy(self, value):
        return expr(as_text(Writer(LATTICE).fraction(*self.ring.parts(value))))

    def is_difference(self, value):
        return not summed([value])[0][1]

    def dot(self, first, second):
        return self.ring.total(first[k] * second[k] for k in first.keys() & second.keys())


@kernels
@seeds
def test_the_time_derivative_is_sympys(kernel, seed):
    make = Maker(kernel, seed)
    f = make.function()
    assert sp.cancel(make.sympy(f.rate()) - ddt(make.sympy(f), TODA)) == 0
    assert not f.shifted(2).rate() - f.rate().shifted(2)


@kernels
@seeds
def test_summation_undoes_a_difference_and_nothing_else(kernel, seed):
    make = Maker(kernel, seed)
    f = make.function()
    ((y, residual),) = summed([f.shifted(1) - f])
    assert not residual and not (y - f).without_constant()
    assert not make.is_difference(f * f)


@seeds
def test_the_euler_operator_kills_differences_and_agrees_with_its_sample(seed):
    make = Maker("rational", seed)
    f, g, ring = make.function(), make.function(), make.ring
    logs = [logarithm(ring.one, g.shifted(1)), logarithm(-ring.one, g)]
    assert not any(variational_derivative(Density(f.shifted(1) - f, logs)).values())
    density, sample = Density(f, logs[:1]), Sample(ring, 4)
    exact = variational_derivative(density)
    assert any(exact.values())
    assert sampled_euler(density, sample, 2) == [sample.value(exact[k], n) for k in (0, 1) for n in (0, 1)]


@seeds
def test_a_gradient_has_a_self_adjoint_linearisation(seed):
    gradient = variational_derivative(Density(Maker("rational", seed).function()))
    hessian = Operator(dict(partial_derivatives(gradient.items())))
    assert hessian and not hessian - hessian.adjoint()


@kernels
@seeds
def test_operators_form_an_algebra_with_an_adjoint(kernel, seed):
    make = Maker(kernel, seed)
    a, b, c, f, g = make.operator(), make.operator(), make.operator(), make.vector(), make.vector()
    assert commutator(a, b) and not (a * b) * c - a * (b * c)
    assert not (a * b).adjoint() - b.adjoint() * a.adjoint()
    assert not (a * b).rate() - a.rate() * b - a * b.rate()
    assert not make.dot(g, (a * b)(f)) - make.dot(g, a(b(f)))
    assert make.is_difference(make.dot(g, a(f)) - make.dot(a.adjoint()(g), f))


@kernels
@seeds
def test_the_residue_of_a_commutator_has_a_difference_for_its_trace(kernel, seed):
    make = Maker(kernel, seed)
    residue = commutator(make.operator(), make.operator(), {0}).entries()
    assert make.is_difference(
        make.ring.total(value for (row, column), value in residue.items() if row == column)
    )


@kernels
def test_the_flow_is_a_symmetry_and_a_gradient_is_a_cosymmetry(kernel):
    ring = Maker(kernel, 0).ring
    linearised, u = linearisation(ring), ring.generator(0)
    assert not any(flow_residual({0: ring.rate(0), 1: ring.rate(1)}, linearised).values())
    assert not any(flow_residual({0: u, 1: ring.one}, -linearised.adjoint()).values())  # of u^2/2 + v
    assert any(flow_residual({0: u, 1: ring.one}, linearised).values())


@kernels
def test_the_flux_of_the_papers_second_density(kernel):
    ring = Maker(kernel, 0).ring
    u, v = ring.generator(0), ring.generator(1)
    assert not law_of(Density(u * u + v.scaled(2))).flux - (u * v.shifted(-1)).scaled(2)
    assert law_of(Density(u * u + v)) is None


def test_a_series_times_its_inverse_is_one():
    make = Maker("rational", 0)
    series = Series(make.ring.zero, 2, lambda place: make.site())
    one = series * inverse_series(series)
    assert one.degree == 0 and not one[0] - make.ring.one and not any(one[k] for k in (1, 2, 3))
