"""A normal vol is not taken for a lognormal one."""

from pytest import approx

from bondrv.udfs import BOND_MEASURES, BOND_OAS, BOND_TREE, CREDIT_FAIR_VALUE
from support.callables import SETTLE, curve_block
from support.sheets import column, flat, records

CURVE = curve_block()
BOND = SETTLE, "2034-11-15", 0.055, 99.5, CURVE
CALLS = "calls=2027-11-15@100; call_style=coupons"
NORMAL = BOND_OAS(*BOND, 0.0095, CALLS, "rate_model=hull_white")


def table(vol):
    return [["maturity", "coupon", "price", "vol"], [*BOND[1:4], vol]]


def test_a_tiny_lognormal_vol_is_a_doubt():
    assert BOND_OAS(*BOND, 0.0095, CALLS) > NORMAL + 30
    assert "hull_white" in BOND_OAS(*BOND, 0.0095, CALLS, strict=True)
    row = records(BOND_MEASURES(SETTLE, table(0.0095), "US_CORP", CALLS, curve=CURVE))[0]
    assert "hull_white" in row["status"]


def test_no_vol_and_a_ladder_of_vols_are_not():
    for vols in ([0, 0.2], [0.01, 0.03, 0.05]):
        assert {type(oas) for oas in flat(BOND_OAS(*BOND, column(vols), CALLS, strict=True))} == {
            float
        }


def test_basis_points_select_a_normal_model():
    assert BOND_OAS(*BOND, "95bp", CALLS, strict=True) == approx(NORMAL)
    assert BOND_OAS(*BOND, "95 bps", CALLS, "mean_reversion=0.03") == approx(NORMAL)
    row = records(BOND_MEASURES(SETTLE, table("95bp"), "US_CORP", CALLS, curve=CURVE))[0]
    assert row["oas"] == approx(NORMAL)
    ho_lee = "rate_model=ho_lee"
    assert BOND_OAS(*BOND, "95bp", CALLS, ho_lee) == approx(BOND_OAS(*BOND, 0.0095, CALLS, ho_lee))
    bond = *BOND[:3], CURVE
    assert BOND_TREE(*bond, "100bp", CALLS) == BOND_TREE(*bond, 0.01, CALLS, ho_lee)


def test_basis_points_are_refused_by_a_lognormal_model():
    assert "normal vol" in BOND_OAS(*BOND, "95bp", CALLS, "rate_model=lognormal")
    mixed = flat(BOND_OAS(*BOND, column([0.2, "95bp"]), CALLS))
    assert mixed[0] == approx(BOND_OAS(*BOND, 0.2, CALLS))
    assert "normal vol" in mixed[1]
    assert "normal vol" in CREDIT_FAIR_VALUE(*BOND[:3], CURVE, 0.01, 0.4, vol="95bp")
