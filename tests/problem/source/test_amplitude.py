"""The heat from a table or a pulse is its exact integral, wherever its corners and jumps fall, with every method."""
import numpy as np
import pytest
from pytest import approx
from results import final_field, order, restarted_field

ROD = "-grid_dim 1 -grid_elements 4"
METHODS = ["-ts_galpha_rho 0", "-ts_galpha_rho 0.5 -ts_galpha_start plain", "-ts_galpha_rho 1", "-ts_adapt_type basic",
           "-material_conductivity 1+x", "-material_conductivity 1+0.1*u^2", "-ts_type beuler", "-ts_type cn",
           "-ts_type theta", "-ts_type arkimex", "-ts_type arkimex -ts_adapt_type none", "-ts_type bdf",
           "-ts_type bdf -ts_adapt_type none", "-ts_type bdf -ts_bdf_order 4 -ts_adapt_type none"]


def random_table(random, path):
    """Rows with corners and jumps within steps of 0.25 and at their ends. Returns the integral up to 2."""
    times = np.sort(np.concatenate([random.uniform(0, 2, 8), np.repeat(random.uniform(0, 2, 2), 2), [0, 0.5, 1, 1, 2]]))
    values = random.random(len(times))
    np.savetxt(path, np.transpose([times, values]), delimiter=",")
    return np.sum(np.diff(times) * (values[1:] + values[:-1]) / 2)


@pytest.mark.parametrize("method", METHODS)
def test_random_tables_give_their_integrals(heat, tmp_path, method):
    random = np.random.default_rng(METHODS.index(method))
    flux, source = random_table(random, tmp_path / "flux.csv"), random_table(random, tmp_path / "source.csv")
    summary = heat.line(f"{ROD} {method} -bc_xmin_flux @flux.csv -table_names q -table_q_file source.csv "
                        "-heat_source '2*x*q(t)' -ts_dt 0.25 -ts_max_time 2").summary
    assert summary["energy"] == approx(flux + source, rel=1e-7)
    assert (summary["balance"]["faces"]["xmin"], summary["balance"]["sources"]) == approx((flux, source), rel=1e-7)


@pytest.mark.parametrize("method", METHODS)
def test_random_pulses_give_their_integrals(heat, method):
    random = np.random.default_rng(METHODS.index(method))
    (a, b, c), (u, v, w) = random.uniform(0.3, 1.7, 3), 10**random.uniform(-5, -1.5, 3)
    summary = heat.line(f"{ROD} {method} -bc_xmin_flux 't>{a}&&t<{a}+{u} ? 1/{u} : 0' -ts_dt 0.25 -ts_max_time 2 "
                        f"-bc_xmax_flux 'exp(-((t-{b})/{v})^2)/{v}' "
                        f"-heat_source 'x<0.3 ? max(0,1-abs(t-{c})/{w})/{w} : 0'").summary
    assert summary["energy"] == approx(1 + np.sqrt(np.pi) + 0.3, rel=1e-6)


def test_a_pulse_train_much_faster_than_the_step(heat):
    summary = heat.line(f"{ROD} -heat_source 'mod(t,0.002)<0.0005' -ts_dt 0.5 -ts_max_time 2").summary
    assert summary["energy"] == approx(0.5, rel=1e-9)
    assert summary["sub_steps"] < 100


def test_the_power_at_the_end_is_the_present_one(heat, tmp_path):
    (tmp_path / "q.csv").write_text("0,0\n0.9,9\n1,0\n2,10\n")
    summary = heat.line(f"{ROD} -heat_source @q.csv -ts_galpha_rho 1 -ts_dt 0.25 -ts_max_time 1.5").summary
    assert summary["source_power"] == approx(5, rel=1e-12)


@pytest.mark.parametrize("method", ["-ts_galpha_rho 0.3", "-ts_type cn", "-ts_type bdf -ts_adapt_type none"])
def test_averaging_keeps_the_second_order(heat, method):
    """The kink in the amplitude lies beyond the end."""
    line = (f"{ROD} -grid_elements 16 -grid_degree 5 {method} -ts_galpha_start plain -ts_max_time 1 "
            "-heat_source 'cos(pi*x)*(3*cos(3*t)+pi^2*sin(3*min(t,9)))' -heat_exact 'cos(pi*x)*sin(3*t)'")
    errors = [heat.line(f"{line} -ts_dt {0.025 / 2**i}").summary["l2_error"] for i in range(3)]
    assert order(errors) == approx(2, abs=0.15)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_continued_run_equals_an_unbroken_one(heat, tmp_path, ranks):
    random_table(np.random.default_rng(0), tmp_path / "flux.csv")
    line = ("-grid_dim 2 -grid_elements 7 -bc_xmax_flux @flux.csv -heat_source 'y*exp(-((t-0.7)/0.01)^2)' "
            "-ts_dt 0.25 -ts_max_time 2")
    assert restarted_field(heat, line, 3, ranks) == approx(final_field(heat, line), rel=0, abs=1e-11 * (ranks > 1))


def test_more_terms_than_there_are_patches(heat):
    faces = "+".join(f"(x+y+z>-{i})*(t<0.0{i})" for i in range(1, 7))
    run = heat.line(f"-grid_elements 3 -bc_all_flux '{faces}' -heat_source '{faces}' "
                    "-ts_dt 0.05 -ts_galpha_start plain")
    assert run.summary["energy"] == approx(7 * 0.21, rel=1e-10)


@pytest.mark.parametrize("rows, line, energy", [
    ("0,100\n1.1,100\n1.2,0\n", "-bc_xmin_flux @q.csv -ts_dt 0.25 -ts_max_time 4", 115),
    ("0,1\n0.0101,1\n0.0101,0\n", "-heat_source 1 -heat_source_amplitude @q.csv -ts_type cn", 0.0101)])
def test_a_table_that_switches_off_within_a_step(heat, tmp_path, rows, line, energy):
    (tmp_path / "q.csv").write_text(rows)
    assert heat.line(f"-grid_dim 1 {line}").summary["energy"] == approx(energy, rel=1e-8)
