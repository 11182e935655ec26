"""Packages from HotSpot's files: against exact values, against the same problem as regions, and their output files."""
import numpy as np
import pytest
from chips import BLOCKS, CONFIG, FILES, QUICK, WATTS, as_regions, means, read_steady, read_trace, table, write_chip
from results import case, complaint, warnings

NAMES = [block[0] for block in BLOCKS]
DIES = [(3e-4, 120, 1.6e6), (5e-5, 5, 3e6)]
STACK = "-hotspot_config c.config -hotspot_layers l.lcf -hotspot_power p.ptrace"


def regions(count):
    return [f"b{i}" for i in range(count)]


@pytest.mark.parametrize("r_convec", [0.8, 0])
def test_a_stack_of_one_width_is_resistances_in_series(heat, tmp_path, r_convec):
    write_chip(tmp_path, [("die", 0.01, 0.01, 0.2, -0.3)], [[5], [15]], s_spreader=0.01, s_sink=0.01, r_convec=r_convec)
    run = heat.line(f"{FILES} {QUICK} -heat_steady -hotspot_steady_file out")
    sink, spreader, paste, die = 10 / 1e-4 * np.array([4e-3 / 200, 1e-3 / 380, 5e-5 / 5, 3e-4 / 120])
    face = 300 + 10 * r_convec
    expected = {"die": face + sink + spreader + paste + die / 3, "iface_die": face + sink + spreader + paste / 2,
                "hsp_die": face + sink + spreader / 2, "hsink_die": face + sink / 2}
    steady = read_steady(tmp_path / "out")
    assert {name: steady[name] for name in expected} == pytest.approx(expected, abs=0.0051)
    assert means(run, ["die"]) == pytest.approx(expected["die"], abs=1e-6)


def test_a_package_of_one_material_runs(heat, tmp_path):
    same = {f"{what}_{part}": value for what, value in (("k", 100), ("p", 2e6))
            for part in ("chip", "interface", "spreader", "sink")}
    write_chip(tmp_path, [("die", 0.01, 0.01, 0, 0)], [[10]], s_spreader=0.01, s_sink=0.01, c_convec=0, **same)
    heat.line(f"{FILES} {QUICK} -ts_type galpha -hotspot_steady_file out")
    assert read_steady(tmp_path / "out")["hsink_die"] == 310


def test_the_steady_state_is_that_of_the_same_regions(heat, tmp_path):
    write_chip(tmp_path)
    chip = heat.line(f"{FILES} -heat_steady")
    powers = [(0, block, watts) for block, watts in zip(BLOCKS, np.mean(WATTS, axis=0))]
    written = heat.line(f"{as_regions(DIES, powers)} -heat_steady -error_estimate false")
    assert means(chip, NAMES) == pytest.approx(means(written, regions(3)), abs=0.02)
    assert chip.summary["heat_flow"]["zmax"] == pytest.approx(-np.sum(WATTS) / len(WATTS))
    assert chip.summary["linear_iterations"] < 30 and not warnings(chip)


def test_the_trace_is_that_of_full_steps_of_the_same_regions(heat, tmp_path):
    write_chip(tmp_path, watts=WATTS[:2])
    chip = heat.line(f"{FILES} -hotspot_trace_file out -error_estimate false")
    powers = [(0, block, f"'t<0.02?{first}:{second}'") for block, first, second in zip(BLOCKS, *WATTS[:2])]
    written = heat.line(f"{as_regions(DIES, powers)} -ts_dt 0.004 -ts_max_time 0.04 -ts_galpha_jumps 0.02 "
                        "-ksp_rtol 1e-4 -error_estimate false")
    assert read_trace(tmp_path / "out")[-1] == pytest.approx(means(written, regions(3)), abs=0.02)
    assert chip.summary["time"] == 0.04 and chip.summary["energy"] == pytest.approx(written.summary["energy"], rel=1e-6)
    assert chip.summary["balance"]["sources"] == pytest.approx(0.02 * np.sum(WATTS[:2]), rel=1e-9)


def test_a_stack_with_materials_in_its_blocks_is_that_of_the_same_regions(heat, tmp_path):
    vias = [("glue", 0.006, 0.006, 0.1, 0), ("vias", 0.002, 0.006, 0.106, 0, 3.4e6, 0.02)]  # far from the origin
    upper = [("core", 0.008, 0.003, 0, 0), ("sram", 0.008, 0.003, 0, 0.003)]
    write_chip(tmp_path)
    (tmp_path / "vias.flp").write_text(table(vias))
    (tmp_path / "upper.flp").write_text(table(upper))
    (tmp_path / "l.lcf").write_text("2 Y Y 1.6e6 0.01 2e-4 upper.flp\n0 Y Y 1.6e6 0.01 3e-4 f.flp\n"
                                    "1 Y N 3e6 0.5 2e-5 vias.flp\n")
    (tmp_path / "p.ptrace").write_text(table([[*NAMES, "core", "sram"], [6, 2, 1, 4, 3]]))
    chip = heat.line(f"{STACK} -heat_steady -error_estimate false -hotspot_steady_file out")
    powers = [*zip([0, 0, 0, 2, 2], BLOCKS + upper, [6, 2, 1, 4, 3]), (1, (*vias[1][:3], 0.006, *vias[1][4:]), None)]
    written = heat.line(f"{as_regions([(3e-4, 100, 1), (2e-5, 2, 1), (2e-4, 100, 1)], powers)} -heat_steady")
    names = ["layer_0_core", "Cache", "io[0]", "layer_2_core", "sram", "layer_1_vias"]
    assert means(chip, names) == pytest.approx(means(written, regions(6)), abs=0.03)
    assert list(read_steady(tmp_path / "out"))[:11] == [
        *(f"layer_0_{name}" for name in NAMES), "layer_1_glue", "layer_1_vias",
        *(f"{prefix}_{name}" for prefix in ("layer_2", "hsp", "hsink") for name in ("core", "sram"))]


def test_a_layer_without_lateral_flow_conducts_straight_down(heat, tmp_path):
    write_chip(tmp_path, watts=[[6, 0, 0]], r_convec=0, k_spreader=1e7, k_sink=1e7)
    (tmp_path / "l.lcf").write_text("0 N Y 1e6 1 3e-4 f.flp\n")
    run = heat.line(f"{STACK} -heat_steady -error_estimate false")
    assert means(run, NAMES) - 300 == pytest.approx([6 / 6e-6 * 3e-4 / 3, 0, 0], abs=2)  # splines smooth the jumps


def test_the_files_have_hotspots_form(heat, tmp_path):
    write_chip(tmp_path)
    run = heat.line(f"{FILES} {QUICK} -hotspot_trace_file trace -hotspot_steady_file both")
    heat.line(f"{FILES} {QUICK} -heat_steady -hotspot_steady_file steady")
    lines = (tmp_path / "trace").read_text().splitlines()
    assert lines[0] == "\t".join(NAMES) and len(lines) == 1 + len(WATTS)
    assert lines[-1] == "\t".join(f"{mean:.2f}" for mean in means(run, NAMES))
    assert (tmp_path / "both").read_text() == (tmp_path / "steady").read_text()
    steady = read_steady(tmp_path / "steady")
    assert list(steady) == [*(prefix + name for prefix in ("", "iface_", "hsp_", "hsink_") for name in NAMES),
                            *(f"inode_{i}" for i in range(12))]
    assert steady["inode_0"] > steady["inode_1"] > steady["inode_9"] > 300  # the core lies in the west


def test_capacities_only_scale_the_time(heat, tmp_path):
    write_chip(tmp_path)
    scaled = heat.line(f"{FILES} {QUICK} -hotspot_capacity_factor 0.25")
    write_chip(tmp_path, sampling_intvl=4 * CONFIG["sampling_intvl"])
    assert means(heat.line(f"{FILES} {QUICK}"), NAMES) == pytest.approx(means(scaled, NAMES), abs=1e-5)


def test_a_run_from_its_steady_file_stays_there(heat, tmp_path):
    write_chip(tmp_path, watts=[WATTS[0]] * 3)
    steady = heat.line(f"{FILES} {QUICK} -heat_steady -hotspot_steady_file init")
    run = heat.line(f"{FILES} {QUICK} -hotspot_initial init -hotspot_trace_file out")
    assert read_trace(tmp_path / "out") == pytest.approx(np.tile(means(steady, NAMES), (3, 1)), abs=0.015)
    assert not warnings(run)


def test_any_initial_file_gives_its_means(heat, tmp_path):
    write_chip(tmp_path)
    heat.line(f"{FILES} {QUICK} -heat_steady -hotspot_steady_file init")
    given = dict.fromkeys(read_steady(tmp_path / "init"), 330) | {"Cache": 350, "core": 320}
    (tmp_path / "init").write_text(table(given.items()))
    run = heat.line(f"{FILES} {QUICK} -hotspot_initial init -ts_max_time 0", ranks=2)
    assert means(run, [*NAMES, "heat sink"]) == pytest.approx([320, 350, 330, 330], abs=0.05)


@pytest.mark.parametrize("method, ranks", [("reduced", 1), ("reduced", 3), ("galpha -ts_galpha_start plain", 2)])
def test_a_restart_continues_the_trace(heat, tmp_path, method, ranks):
    write_chip(tmp_path)
    line = f"{FILES} -hotspot_refinement 0.4 -ts_dt 0.01 -ts_type {method}"
    whole = heat.line(f"{line} -hotspot_trace_file whole")
    heat.line(f"{line} -hotspot_trace_file parts -ts_max_steps 3 -checkpoint_file state.h5")
    with open(tmp_path / "parts", "a") as trace:
        trace.write("1.00\t2.00\t3.00\n4.")  # as a kill would leave it
    rest = heat.line(f"{line} -hotspot_trace_file parts -restart state.h5", ranks=ranks, timeout=120)
    assert (tmp_path / "parts").read_text() == (tmp_path / "whole").read_text()
    assert means(rest, NAMES) == pytest.approx(means(whole, NAMES), abs=1e-6)
    assert rest.summary["balance"]["faces"] == pytest.approx(whole.summary["balance"]["faces"], abs=1e-6)
    estimates = [run.summary["error_estimate"]["total"] for run in (rest, whole)]
    assert estimates[0] == pytest.approx(estimates[1], rel=0.01) or method != "reduced"  # which pairs no steps


def test_a_restart_leaves_another_runs_trace_alone(heat, tmp_path):
    write_chip(tmp_path)
    heat.line(f"{FILES} {QUICK} -hotspot_trace_file other -hotspot_capacity_factor 2")
    heat.line(f"{FILES} {QUICK} -hotspot_trace_file own -ts_max_steps 2 -checkpoint_file state.h5")
    assert "is not what the run of the checkpoint wrote" in complaint(
        heat.line(f"{FILES} {QUICK} -hotspot_trace_file other -restart state.h5", code=2))


@pytest.mark.parametrize("mode", ["-heat_steady", ""])
def test_the_estimate_covers_the_error(heat, tmp_path, mode):
    write_chip(tmp_path)
    line = f"{FILES} {mode} -probe_points 0.001,0.001,0"
    coarse = heat.line(f"{line} -hotspot_refinement 0.4").summary
    fine = heat.line(f"{line} -hotspot_refinement 1.5 -error_estimate false").summary
    error = abs(coarse["probes"][0] - fine["probes"][0])
    assert error < coarse["error_estimate"]["probes"][0] < 0.5


@pytest.mark.parametrize("mode", ["-heat_steady", ""])
def test_a_tolerance_refines_the_package(heat, tmp_path, mode):
    write_chip(tmp_path)
    run = heat.line(f"{FILES} {mode} -hotspot_refinement 0.3 -probe_points 0.001,0.001,0 -error_tolerance 0.02")
    assert run.summary["error_estimate"]["probes"][0] <= 0.02 and "round 2" in run.stdout


def test_thousands_of_blocks_add_no_grid_lines(heat, tmp_path):
    side, random = 1.25e-4, np.random.default_rng(1)
    tiles = [(f"t{i}_{j}", side, side, i * side, j * side) for i in range(64) for j in range(48)]
    watts = random.random((2, len(tiles))) * 0.01
    write_chip(tmp_path, tiles, watts)
    run = heat.line(f"{FILES} -hotspot_refinement 0.2 -error_estimate false -hotspot_trace_file out")
    assert run.summary["dofs"] < 15000
    assert run.summary["balance"]["sources"] == pytest.approx(0.02 * watts.sum())
    assert read_trace(tmp_path / "out")[-1] == pytest.approx(means(run, [tile[0] for tile in tiles]), abs=0.0051)


@pytest.mark.parametrize("options, message", [
    ("-bc_zmin_htc 10", "-bc_zmin_htc does not apply: HotSpot's files give the whole problem"),
    ("-grid_elements 10", "-hotspot_refinement refines it"),
    ("-heat_steady -hotspot_trace_file out", "-hotspot_trace_file does not apply to -heat_steady"),
    ("-hotspot_trace_file out -ts_dt 0.03", "-ts_dt 0.03 must divide the interval of 0.02"),
    ("-hotspot_trace_file p.ptrace", "p.ptrace"),
    ("-hotspot_steady_file out -hotspot_trace_file out", "out"),
    ("-ts_max_time 1", "-ts_max_time 1 lies beyond the power trace")])
def test_options_that_do_not_fit_are_refused(heat, tmp_path, options, message):
    write_chip(tmp_path)
    assert message in complaint(heat.line(f"{FILES} {options}", code=2))


def test_the_example_has_the_values_of_its_page(heat):
    run = heat.line(f"{case('package')} -heat_steady")
    assert means(run, ["regs1", "fpu2", "l3"]) == pytest.approx([341.75, 338.22, 324.93], abs=0.02)
