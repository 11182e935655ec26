"""-ts_type reduced, against exact solutions and against full steps."""
import numpy as np
import pytest
from results import complaint, final_field, frames, history, listed, restarted_field, warnings

REDUCED = "-ts_type reduced -error_estimate false"
FULL = "-ts_type galpha -ts_galpha_split none -error_estimate false"
PLATE = ("-grid_dim 2 -grid_elements 12,9 -region_names a,b,c -region_a_box 0.1,0.3,0.2,0.5 "
         "-region_b_box 0.6,0.9,0.5,1 "
         "-region_c_box 0.4,0.5,0,0.7 -region_c_conductivity 20 -region_c_density 3 -region_a_power @a.csv "
         "-region_b_power @b.csv -probe_points 0.2,0.3,0.7,0.8 -material_conductivity 1 -material_density 1 "
         "-material_specific_heat 1")
FACES = {"convection": "-bc_xmax_htc 4 -bc_xmax_ambient 300 -heat_initial 310",
         "held": "-bc_ymax_temperature '2+x' -heat_initial 2+x",
         "insulated": "-heat_initial 'cos(pi*x)'",
         "varying faces": "-bc_xmin_flux '3*y*sin(20*t)' -bc_xmax_htc '1+y' -bc_xmax_ambient '10*t' -heat_source 'x*t' "
                          "-heat_source_amplitude '1+t'",
         "parts": "-region_names a,b,c,v -region_v_box 0.6,0.8,0.1,0.3 -region_v_void -bc_exposed_temperature 0 "
                  "-surface_names s -surface_s_box 0,0,0.2,0.6 -bc_s_power @a.csv"}


def write_powers(directory, rows=10, seed=0):
    """Steps of 0.02 for a, and straight lines for b. Returns the heat that they give."""
    first, second = 10 * np.random.default_rng(seed).random((2, rows + 1))
    times = np.round(0.02 * np.arange(rows + 1), 10)
    np.savetxt(directory / "a.csv", np.c_[np.repeat(times, 2)[1:-1], np.repeat(first[:-1], 2)], delimiter=",")
    np.savetxt(directory / "b.csv", np.c_[times, second], delimiter=",")
    return 0.02 * (first[:-1].sum() + (second[1:] + second[:-1]).sum() / 2)


def test_a_mode_is_followed_exactly_whatever_the_step(heat):
    run = heat.line(f"{REDUCED} -grid_dim 1 -grid_elements 16 -grid_degree 5 -bc_all_temperature 0 -ts_dt 0.3 "
                    "-heat_source 'sin(pi*x)*(t<0.5?t:0)' -ts_max_time 0.7 -probe_points 0.5")
    rate = np.pi ** 2
    exact = (0.5 / rate - (1 - np.exp(-rate / 2)) / rate ** 2) * np.exp(-0.2 * rate)
    assert run.summary["probes"][0] == pytest.approx(exact, rel=1e-7) and run.summary["time"] == 0.7


def test_an_expression_is_followed_within_a_step(heat):
    run = heat.line("-ts_type reduced -grid_dim 1 -grid_elements 8 -heat_source 'cos(40*t)+(t>0.11&&t<0.112?50:0)' "
                    "-ts_dt 0.5 -ts_max_time 1")
    assert run.summary["energy"] == pytest.approx(np.sin(40) / 40 + 0.1, rel=1e-6)
    assert run.summary["error_estimate"]["total"] < 1e-9 and not warnings(run)


@pytest.mark.parametrize("faces", FACES)
def test_it_agrees_with_full_steps_and_conserves_heat(heat, tmp_path, faces):
    write_powers(tmp_path, rows=3)
    line = f"{PLATE} {FACES[faces]} -ts_max_time 0.06"
    reduced = heat.line(f"{line} {REDUCED} -ts_dt 0.02 -ts_reduced_tolerance 1e-4")
    full = heat.line(f"{line} {FULL} -ts_dt 0.0002").summary
    assert reduced.summary["probes"] == pytest.approx(full["probes"], abs=5e-4)
    assert reduced.summary["heat_flow"] == pytest.approx(full["heat_flow"], abs=5e-3)
    assert reduced.summary["source_power"] == pytest.approx(full["source_power"], abs=5e-3)
    assert reduced.summary["balance"]["faces"] == pytest.approx(full["balance"]["faces"], abs=2e-4)
    assert abs(reduced.summary["balance"]["residual"]) < 1e-8 and not warnings(reduced)


@pytest.mark.parametrize("seed, faces", enumerate(["convection", "held", "insulated"]))
def test_the_reported_error_is_about_the_true_one(heat, tmp_path, seed, faces):
    write_powers(tmp_path, seed=seed)
    line = f"{PLATE} {FACES[faces]} {REDUCED} -ts_dt 0.02 -ts_max_time 0.2 -output_interval 1"
    rough = heat.line(f"{line} -ts_reduced_tolerance 0.02 -output_file rough.h5").summary["reduced"]
    heat.line(f"{line} -ts_reduced_tolerance 1e-7 -output_file fine.h5")
    error = np.abs(frames(tmp_path / "rough.h5")[0] - frames(tmp_path / "fine.h5")[0]).max()
    assert 0.4 * error < rough["error"] < 4 * error


def test_a_long_trace_costs_no_more_solves_and_its_probes_are_the_fields(heat, tmp_path):
    given = write_powers(tmp_path, rows=5000)
    run = heat.line(f"{PLATE} {FACES['convection']} {REDUCED} -ts_dt 0.02 -ts_max_time 100 -probe_file probes.csv")
    times, values = history(tmp_path / "probes.csv")
    assert run.summary["reduced"]["solves"] < 120
    assert run.summary["balance"]["sources"] == pytest.approx(given, rel=1e-10)
    assert times == pytest.approx(0.02 * np.arange(5001), rel=1e-14)
    assert values[-1] == pytest.approx(run.summary["probes"], rel=1e-12)


def test_powers_that_vary_together_are_one_load(heat):
    names = [f"r{i}" for i in range(20)]
    regions = " ".join(f"-region_r{i}_box {i / 20},{(i + 1) / 20} -region_r{i}_power '{i}*sin(t)'" for i in range(20))
    run = heat.line(f"{REDUCED} -grid_dim 1 -bc_xmin_temperature 0 -region_names {listed(names)} {regions}")
    assert run.summary["reduced"]["loads"] == 1


@pytest.mark.parametrize("faces, ranks", [("held", 1), ("convection", 3)])
def test_a_restart_gives_the_unbroken_run(heat, tmp_path, faces, ranks):
    write_powers(tmp_path)
    line = f"{PLATE} {FACES[faces]} {REDUCED} -ts_dt 0.02 -ts_max_time 0.2"
    assert restarted_field(heat, line, 3, ranks) == pytest.approx(final_field(heat, line), abs=1e-7 * (ranks > 1))


@pytest.mark.parametrize("first, second", [(REDUCED, REDUCED), (REDUCED, FULL), (FULL, REDUCED)])
def test_a_run_goes_on_to_a_later_time_by_either_method(heat, tmp_path, first, second):
    given = write_powers(tmp_path, rows=4)
    line = f"{PLATE} {FACES['convection']} -ts_dt 0.001"
    heat.line(f"{line} {first} -ts_max_time 0.04 -checkpoint_file state.h5")
    rest = heat.line(f"{line} {second} -ts_max_time 0.08 -restart state.h5").summary
    whole = heat.line(f"{line} {REDUCED} -ts_max_time 0.08 -ts_reduced_tolerance 1e-5").summary
    assert rest["probes"] == pytest.approx(whole["probes"], abs=0.01)
    assert first != second or rest["balance"]["sources"] == pytest.approx(given)


def test_the_estimate_has_the_grid_and_the_reduction(heat):
    line = "-grid_dim 1 -grid_elements 8 -bc_all_temperature 0 -heat_source 'sin(3*pi*x)*exp(-t)'"
    summary = heat.line(f"{line} -ts_dt 0.1 -ts_max_time 0.1 -ts_type reduced -probe_points 0.5").summary
    rate = 9 * np.pi ** 2
    error = abs(summary["probes"][0] + (np.exp(-0.1) - np.exp(-0.1 * rate)) / (rate - 1))
    assert error < summary["error_estimate"]["probes"][0] < 100 * error
    assert summary["error_estimate"]["time"] >= summary["reduced"]["error"]


def test_a_tolerance_out_of_reach_is_warned_of(heat, tmp_path):
    write_powers(tmp_path)
    run = heat.line(f"{PLATE} {REDUCED} -ts_dt 0.02 -ts_max_time 0.2 -ts_reduced_tolerance 1e-13")
    assert "-ts_reduced_tolerance" in warnings(run)


def test_nothing_happens_without_a_load(heat):
    assert heat.line(f"{REDUCED} -grid_dim 1 -heat_initial 0").summary["max"] == 0


@pytest.mark.parametrize("options, message", [
    ("-material_conductivity 1+u", "needs a linear problem"),
    ("-heat_source -u", "needs a linear problem, but -heat_source depends"),
    ("-bc_xmin_temperature t", "and not -bc_xmin_temperature"),
    ("-bc_xmin_htc 1+t -bc_xmin_ambient 0", "and not -bc_xmin_htc"),
    ("-heat_source 'exp(-(x-t)^2)'", "-heat_source is not written so"),
    ("-heat_source 'sqrt(0.05-t)'", "not a number"),
    ("-heat_source t -ts_adapt_type basic", "-ts_adapt_type"),
    ("", "the built-in benchmark")])
def test_what_cannot_be_reduced_is_refused(heat, options, message):
    assert message in complaint(heat.line(f"{REDUCED} -grid_dim 1 {options}", code=2))
