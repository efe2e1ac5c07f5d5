"""Against values computed apart from this code for the paper's block of 215 x 105 x 60 mm."""

from pytest import approx

from fea.cases import isolator_formulas as formulas

BLOCK = (60, 215 * 105, 6.2)


def test_settlements():
    assert formulas.free_settlement(25e3, *BLOCK) == approx(10.72, abs=0.005)
    assert formulas.free_settlement(25e3, 60, 22500, 6.2) == approx(10.75, abs=0.005)  # the paper rounds the area
    assert formulas.large_strain_settlement(25e3, *BLOCK) == approx(9.025, abs=0.0005)
    assert formulas.large_strain_settlement(25e3, *BLOCK, stiffening=2) == approx(4.91, abs=0.005)
    assert formulas.large_strain_load(9.025, *BLOCK) == approx(25e3, rel=1e-4)


def test_stiffness():
    assert formulas.shape_factor(215, 105, 60) == approx(0.588, abs=0.0005)
    assert formulas.lavendel_stiffness(215, 105, 60, 6.2 / 3) == approx(5107, abs=0.5)
    assert formulas.natural_frequency(5053e3, 2500) == approx(7.15, abs=0.01)


def test_transmissibility():
    assert formulas.transmissibility(10 * 2**0.5, 10, decay_rate=3) == approx(1)
    assert formulas.transmissibility(30, 10, decay_rate=0) == approx(1 / 8)
