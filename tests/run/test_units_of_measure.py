"""A change of units changes no answer: the solver has no absolute tolerances."""
import pytest
from results import assert_close, final_field


def problem(kind, metre, second, kelvin, joule):
    """The same problem, where a metre and so on have these values."""
    watt = joule / second
    conductivity = watt / metre / kelvin
    line = (f"-grid_dim 2 -grid_elements 8 -grid_upper {metre},{2 * metre} -ts_dt {0.01 * second} "
            f"-ts_max_time {0.05 * second} -material_density {joule / metre**3 / kelvin} -heat_initial {kelvin} "
            f"-bc_xmin_temperature {2 * kelvin} -bc_ymax_htc {3 * conductivity / metre} "
            f"-bc_xmax_flux {watt / metre**2}*t/{second} -heat_source {watt / metre**3}*x/{metre} "
            f"-material_conductivity {conductivity}")
    region = (f"-region_names a -region_a_box {0.3 * metre},{0.6 * metre},{0.1 * metre},{metre} "
              f"-region_a_conductivity {20 * conductivity}")
    nonlinear = f"-material_conductivity {conductivity}*(1+(u/{kelvin})^2) -material_specific_heat 1+u/{kelvin}"
    return line + " " + {
        "separable": "",
        "adaptive": f"-ts_adapt_type basic -ts_rtol 1e-3 -ts_atol {1e-3 * kelvin}",
        "region": region,
        "nonlinear": nonlinear,
        "steady": f"{region} {nonlinear} -heat_steady -bc_xmax_flux 0",
        "beuler": f"{nonlinear} -ts_type beuler",
    }[kind]


@pytest.mark.parametrize("kind", ["separable", "adaptive", "region", "nonlinear", "steady", "beuler"])
def test_rescaled_problems_have_the_rescaled_answer(heat, kind):
    expected = final_field(heat, problem(kind, 1, 1, 1, 1))
    for metre, second, kelvin, joule in (1e-9, 1e-12, 1e-10, 1e-40), (1e7, 1e13, 1e9, 1e35):
        assert_close(final_field(heat, problem(kind, metre, second, kelvin, joule)) / kelvin, expected, 1e-6)
