"""HotSpot's files as users save them, and what is refused in them."""
import pytest
from chips import BLOCKS, FILES, QUICK, WATTS, means, read_steady, table, write_chip
from results import complaint, warnings

NAMES = [block[0] for block in BLOCKS]
LAYERS = "0\nY\nY\n1.6e6\n0.01\n3e-4\nf.flp\n1\nY\nN\npaste\n5e-5\nf.flp\n"
MATERIALS = "water\nfluid\n0.6\n4.2e6\n8.9e-4\npaste\nsolid\n5\n3e6\n"
STACK = "-hotspot_config c.config -hotspot_layers l.lcf -hotspot_materials m.txt -hotspot_power p.ptrace"


def write_stack(directory):
    write_chip(directory)
    (directory / "l.lcf").write_text(LAYERS)
    (directory / "m.txt").write_text(MATERIALS)
    (directory / "i.init").write_text("layer_0_core\t320\nlayer_0_Cache\t311.5\nhsink_core\t301\n")


@pytest.mark.parametrize("save", [
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r").encode("utf-16"),
    lambda text: text.replace("\t", "   ").replace("\n", " \t\n  ").encode(),
    lambda text: ("# a title\n\n" + text.replace("\n", " # why\n\n\t\n")).encode(),
    lambda text: text.rstrip().encode()], ids=["windows", "utf-16", "spaces", "comments", "no last newline"])
def test_files_as_users_save_them_give_the_same(heat, tmp_path, save):
    write_stack(tmp_path)
    line = f"{STACK} {QUICK} -hotspot_initial i.init -ts_max_steps 1"
    clean = heat.line(line)
    for name in "c.config f.flp p.ptrace l.lcf m.txt i.init".split():
        (tmp_path / name).write_bytes(save((tmp_path / name).read_text()))
    assert heat.line(line).summary["regions"] == clean.summary["regions"]


@pytest.mark.parametrize("name, old, new, message", [
    ("f.flp", "0.005\t0.002\t0.003", "0.005\t0.002\t0.0029", "f.flp, line 2: Cache overlaps core of line 1"),
    ("f.flp", "Cache", "CORE", "f.flp, line 2: CORE is the name of the block on line 1 too"),
    ("f.flp", "\t0.003\t0\n", "\t0.003\n", "f.flp, line 2: Cache is followed by 3 values"),
    ("f.flp", "0.005", "0,005", "f.flp, line 2: the width must be a number, not '0,005'"),
    ("f.flp", "0.005", "-0.005", "f.flp, line 2: the width must be positive"),
    ("f.flp", "0.008", "8", "f.flp is 8 m wide, which is more than the spreader's"),
    ("p.ptrace", "\tCache", "", "p.ptrace, line 1: there is no column for Cache, the block of f.flp, line 2"),
    ("p.ptrace", "Cache", "cash", "p.ptrace, line 1: cash is not a block"),
    ("p.ptrace", "Cache", "core", "p.ptrace, line 1: core has two columns"),
    ("p.ptrace", "9\t0\t3", "9\t0", "p.ptrace, line 4: the row has 2 values, but there are 3 names"),
    ("p.ptrace", "9\t0\t3", "9\t0\t3\t1", "p.ptrace, line 4: the row has 4 values"),
    ("p.ptrace", "9\t0", "9\tnan", "p.ptrace, line 4: a power must be a number"),
    ("p.ptrace", "9\t0", "#DIV/0!\t0", "p.ptrace, line 4: a power must be a number, not '#DIV/0!'"),
    ("p.ptrace", table(WATTS), "", "no row of powers"),
    ("c.config", "-ambient", "-model_secondary 1\n-ambient", "line 17: -model_secondary 1 asks for the secondary path"),
    ("c.config", "-ambient", "-use_microfluidic_cooling 1\n-ambient", "-use_microfluidic_cooling 1 asks for microch"),
    ("c.config", "-ambient", "-leakage_used 1\n-ambient", "-leakage_used 1 asks for"),
    ("c.config", "-ambient", "-package_model_used 1\n-ambient", "-package_model_used 1 asks for"),
    ("c.config", "-ambient", "-ambient 290\n-ambient", "line 18: -ambient has another value on line 17"),
    ("c.config", "-ambient\t300", "-ambient", "line 17: -ambient has no value"),
    ("c.config", "-ambient\t300", "-ambient 300 K", "line 17: 'K' is not a setting"),
    ("c.config", "-ambient", "-material_sink gold\n-ambient", "line 17: 'gold' is not a material"),
    ("c.config", "-s_sink\t0.03", "-s_sink\t0.01", "-s_spreader 0.016 is more than -s_sink 0.01"),
    ("l.lcf", "1\nY\nN", "2\nY\nN", "has no layer 1"),
    ("l.lcf", "1\nY\nN", "0\nY\nN", "l.lcf, line 8: there is a layer 0 already"),
    ("l.lcf", "Y\nN", "Y\n1", "l.lcf, line 10: the power dissipation must be Y or N"),
    ("l.lcf", "5e-5\nf.flp\n", "5e-5\n", "l.lcf, line 12: the file ends before the floorplan"),
    ("l.lcf", "5e-5\nf.flp", "5e-5\nchannels.csv", "l.lcf, line 13: channels.csv is a network of microchannels"),
    ("l.lcf", "5e-5\nf.flp", "5e-5\ng.flp", "cannot read g.flp"),
    ("m.txt", "solid", "gas", "m.txt, line 7: paste must be 'solid' or 'fluid'"),
    ("i.init", "hsink_core", "hsink_gpu", "i.init, line 3: hsink_gpu is no part of this package"),
    ("i.init", "\t301", "", "i.init, line 3: hsink_core must be followed by one temperature")])
def test_a_bad_file_is_refused_with_its_line(heat, tmp_path, name, old, new, message):
    write_stack(tmp_path)
    text = (tmp_path / name).read_text()
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new, 1))
    (tmp_path / "out").write_text("earlier results")
    assert message in complaint(heat.line(f"{STACK} -hotspot_initial i.init -hotspot_trace_file out", code=2))
    assert (tmp_path / "out").read_text() == "earlier results"


def test_all_ranks_refuse_a_bad_file(heat, tmp_path):
    write_chip(tmp_path, watts=[[1, 2, 3], [1, 2]])
    assert "line 3" in complaint(heat.line(FILES, code=2, ranks=3, timeout=60))


def test_a_misspelt_setting_is_warned_of_and_hotspots_own_are_not(heat, tmp_path):
    write_chip(tmp_path, r_convect=2, grid_rows=128, model_secondary=0, init_file="(null)", lambdaA="5.0e+06")
    assert warnings(heat.line(f"{FILES} {QUICK} -heat_steady")).splitlines() == [
        "warning: c.config, line 20: -r_convect 2 is not a setting of HotSpot, and is ignored"]


def test_columns_go_by_name_and_rounded_edges_are_joined(heat, tmp_path):
    write_chip(tmp_path)
    clean = heat.line(f"{FILES} {QUICK} -heat_steady")
    rounded = [("core", 0.003001, 0.001999, 0, 0), BLOCKS[1], BLOCKS[2], ("core", "Cache", 0.5)]
    (tmp_path / "f.flp").write_text(table(rounded))
    (tmp_path / "p.ptrace").write_text(table(row[::-1] for row in [['"CORE"', *NAMES[1:]], *WATTS]))
    assert means(heat.line(f"{FILES} {QUICK} -heat_steady"), NAMES) == pytest.approx(means(clean, NAMES), abs=0.01)


def test_a_configuration_names_files_that_lie_beside_it(heat, tmp_path):
    (tmp_path / "design").mkdir()
    write_stack(tmp_path / "design")
    write_chip(tmp_path / "design", grid_layer_file="l.lcf", materials_file="m.txt", steady_file="out")
    heat.line(f"-hotspot_config design/c.config -hotspot_power design/p.ptrace {QUICK} -heat_steady", ranks=2)
    assert read_steady(tmp_path / "out")["layer_0_core"] > 310


def test_a_named_material_overrides_the_numbers(heat, tmp_path):
    write_stack(tmp_path)
    plain = heat.line(f"{FILES} {QUICK}")
    write_chip(tmp_path, material_interface="paste", k_interface=1, p_interface=1)
    assert heat.line(f"{FILES} {QUICK} -hotspot_materials m.txt").summary["regions"] == plain.summary["regions"]
