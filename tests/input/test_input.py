"""Each way to give an option or a file has the meant result, or exit code 2 and one short message."""
import codecs
import math

import pytest

# An insulated unit rod: its energy is the integral of the initial temperature, plus that of the source over time.
ROD = "-grid_dim 1 -grid_elements 8 -ts_dt 0.25 -ts_max_time 1"
PLAIN = "# a rod, in °C\n-heat_initial -x\n-heat_source 1 + 2 * x  # W/m³\n"
YAML = "# a rod, in °C\nheat:\n  initial: -x\n  source: t < 9 ? 1 + 2 * x : 0\n"
ENCODINGS = {
    "utf-8": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
}


def assert_energy(run, expected):
    assert run.summary["energy"] == pytest.approx(expected, rel=1e-5)


def assert_told_once(run, *words):
    messages = [line for line in run.stderr.splitlines() if line.startswith("heat: ")]
    assert len(messages) == 1, run.stderr
    assert all(word in messages[0] for word in words), run.stderr
    assert "PETSC ERROR" not in run.stderr
    assert run.summary is None


@pytest.mark.parametrize("words, energy", [
    ("-heat_initial -x", -0.5),
    ("-heat_initial '-sin(x)'", math.cos(1) - 1),
    ("-heat_initial -pi", -math.pi),
    ("-heat_initial -x^2", -1 / 3),
    ("-heat_initial=5", 5),
    ("--heat_initial 5", 5),
    ("-heat_initial 1 -heat_initial 2", 2),
    ("-heat_initial '" + "+".join(["0.001"] * 800) + "'", 0.8),
], ids=lambda value: str(value)[:30])
def test_command_line_means_what_it_says(heat, words, energy):
    assert_energy(heat.line(f"{ROD} {words}"), energy)


def test_list_may_hold_spaces(heat):
    run = heat.line(f"{ROD} -heat_initial 3 -probe_points '0.25, 0.5'")
    assert run.summary["probes"] == pytest.approx([3, 3])


@pytest.mark.parametrize("words, told", [
    ("-heat_source -ts_dt 1", ["-heat_source", "needs a value"]),
    ("-ts_dt", ["-ts_dt", "needs a value"]),
    ("-ksp_rtol", ["-ksp_rtol", "needs a value"]),
    ("-ts_dt nan", ["-ts_dt", "nan"]),
    ("-ts_max_time inf", ["-ts_max_time", "inf"]),
    ("-ts_dt 1ms", ["-ts_dt", "1ms"]),
    ("-ts_dt 0,5", ["-ts_dt", "0,5"]),
    ("-grid_degree 18446744073709551617", ["-grid_degree", "at most"]),
    ("-grid_dim 4294967297", ["-grid_dim", "4294967297"]),
    ("-grid_dim 3 -grid_upper 1,,2", ["-grid_upper", "empty"]),
    ("-grid_dim 3 -grid_upper 1,2,3,4", ["-grid_upper", "1,2,3,4"]),
    ("-grid_elemnts 4", ["-grid_elemnts", "-grid_elements"]),
    ("-ts_max_tim 4", ["-ts_max_tim ", "-ts_max_time"]),
    ("-dt 4", ["-dt", "-ts_dt"]),
    ("-foo", ["-foo"]),
    ("-heat_initial 1 case.opts", ["case.opts", "-options_file"]),
    ("-bc_zmin_flux 1", ["-bc_zmin_flux"]),
    ("-region_b_density 2", ["-region_b_density", "-region_names"]),
    ("-options_file absent.opts", ["absent.opts"]),
    ("-help me", ["-help"]),
    ("-malloc_dump leaks.txt", ["-malloc_dump", "leaks.txt"]),
    ("-heat_initial 1,5", ["-heat_initial", "position 2"]),
    ("-heat_initial x=7", ["-heat_initial", "position 2"]),
    ("-heat_source 2*T", ["-heat_source", "temperature"]),
    ("-heat_initial 1/0", ["-heat_initial", "not finite"]),
    ("-heat_initial 'sqrt(x-2)'", ["-heat_initial", "NaN", "x = "]),
], ids=lambda value: value if isinstance(value, str) else "")
def test_mistake_is_refused(heat, words, told):
    assert_told_once(heat.line(f"{ROD} {words}", code=2), *told)


@pytest.mark.parametrize("words, told", [
    ("-grid_elemnts 4", "-grid_elements"),
    ("-options_file bad.yaml", "bad.yaml, line 2"),
    ("-heat_source @bad.csv", "bad.csv, line 3"),
])
def test_mistake_is_told_once_on_several_ranks(heat, tmp_path, words, told):
    (tmp_path / "bad.yaml").write_text("heat:\n\tsource: 1\n")
    (tmp_path / "bad.csv").write_text("0,1\n2,1\n1,1\n")
    assert_told_once(heat.line(f"{ROD} {words}", ranks=3, code=2), told)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name, text", [("rod.opts", PLAIN), ("rod.yaml", YAML)], ids=["plain", "yaml"])
def test_options_file_as_editors_save_it(heat, tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(ENCODINGS[encoding](text))
    assert_energy(heat.line(ROD, "-options_file", name), 1.5)


@pytest.mark.parametrize("table", [
    "0,0.5\n1,2.5".encode(),
    "Heater\r\n\r\nZeit;Wärme\r\n0;0,5\r\n1;2,5\r\n;\r\n".encode("cp1252"),
    "t\tq\n0\t0.5\n# peak\n1\t2.5\n".encode("utf-16"),
], ids=["bare", "semicolons", "utf-16"])
def test_table_as_spreadsheets_save_it(heat, tmp_path, table):
    (tmp_path / "source.csv").write_bytes(table)
    assert_energy(heat.line(f"{ROD} -ts_dt 0.001 -heat_source @source.csv"), 1.5)


def test_files_are_found_beside_the_options_file(heat, tmp_path):
    case = tmp_path / "my case"
    case.mkdir()
    (case / "rod.opts").write_text("-options_file_yaml source\n")
    (case / "source").write_text("heat_source: @the source.csv\n")
    (case / "the source.csv").write_text("0,2\n")
    assert_energy(heat.line(ROD, "-options_file", "my case/rod.opts", ranks=2), 2)


def test_later_source_overrides_earlier(heat, tmp_path):
    (tmp_path / "rod.opts").write_text("-heat_source 2\n")
    env = {"PETSC_OPTIONS": "-heat_initial -x -heat_source 100"}
    assert_energy(heat(*ROD.split(), "-options_file", "rod.opts", env=env), 1.5)
    assert_energy(heat(*ROD.split(), "-options_file", "rod.opts", "-heat_source", 3, env=env), 2.5)


def test_output_never_overwrites_an_input(heat, tmp_path):
    (tmp_path / "source.csv").write_text("0,2\n")
    run = heat.line(f"{ROD} -heat_source @source.csv -probe_points 0.5 -probe_file ./source.csv", code=2)
    assert_told_once(run, "-probe_file", "-heat_source")
    assert (tmp_path / "source.csv").read_text() == "0,2\n"


@pytest.mark.parametrize("words, printed", [
    ("-help", "-grid_elements"),
    ("-version", "Version"),
    ("-log_view", "Performance Summary"),
    ("-options_left", "no unused options"),
    ("-ts_view", "TS Object"),
    ("-malloc_debug -da_processors_x 1 -ts_monitor", "4 TS dt"),
])
def test_petsc_options_work_from_a_file(heat, tmp_path, words, printed):
    (tmp_path / "petsc.opts").write_text(words)
    assert printed in heat.line(f"{ROD} -options_file petsc.opts").stdout


def test_petsc_option_that_nothing_read_is_warned_of(heat):
    assert "warning: the option -pc_hypre_type was not used" in heat.line(f"{ROD} -pc_hypre_type euclid").stderr
