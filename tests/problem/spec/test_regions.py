"""A problem may have any number of regions."""
import json

import numpy as np
import pytest
from pytest import approx
from results import complaint, listed, warnings


def write_options(path, options):
    path.write_text("".join(f"-{name} {value}\n" for name, value in options.items()))


def layers(count):
    """Layers of equal thickness in the unit interval, each with four options, and the heat flow across them."""
    conductivity = 1 + np.arange(count) % 7
    regions = {f"r{i}": dict(box=listed([i / count, (i + 1) / count]), conductivity=int(k), density=2, specific_heat=3)
               for i, k in enumerate(conductivity)}
    return regions, 1 / np.mean(1 / conductivity)


def flat(regions):
    return {"region_names": ",".join(regions),
            **{f"region_{name}_{key}": value for name, region in regions.items() for key, value in region.items()}}


WALL = "-grid_dim 1 -grid_elements 1 -heat_steady -bc_xmin_temperature 1 -bc_xmax_temperature 0"


@pytest.mark.parametrize("count, ranks", [(130, 1), (130, 3), (2000, 1)])
def test_many_layers_have_their_series_resistance(heat, tmp_path, count, ranks):
    regions, flow = layers(count)
    write_options(tmp_path / "layers.opts", flat(regions))
    run = heat.line(f"{WALL} -options_file layers.opts", ranks=ranks)
    assert run.summary["heat_flow"]["xmin"] == approx(flow, rel=1e-7)
    assert not warnings(run)


@pytest.mark.parametrize("name", ["layers.yaml", "layers.json"])
def test_many_regions_in_yaml(heat, tmp_path, name):
    regions, flow = layers(200)
    text = "region:\n  names:\n" + "".join(f"  - {region}\n" for region in regions)
    for i, (region, values) in enumerate(regions.items()):
        text += f"  {region}:\n    box: [{values['box']}]\n    conductivity: {values['conductivity']}\n"
        text += "    density: *heavy\n\n" if i else "    density: &heavy 2\n# the others follow\n"
    if name.endswith("json"):
        text = json.dumps({"region": {"names": list(regions), **regions}}, indent=2)
    (tmp_path / name).write_text(text)
    assert heat.line(f"{WALL} -options_file {name}").summary["heat_flow"]["xmin"] == approx(flow, rel=1e-7)


def test_options_among_many_are_overridden_and_checked(heat, tmp_path):
    regions, flow = layers(200)
    write_options(tmp_path / "layers.opts", flat(regions))
    run = heat.line(f"{WALL} -region_r1_conductivity 9 -options_file layers.opts -region_r0_conductivity 0.01")
    assert 1 / run.summary["heat_flow"]["xmin"] == approx(1 / flow + 99 / 200, rel=1e-7)
    run = heat.line(f"{WALL} -region_r1_densty 9 -options_file layers.opts", code=2)
    assert "did you mean -region_r1_density" in complaint(run)


@pytest.mark.parametrize("ranks", [1, 3])
def test_overlapping_regions_are_painted_in_order(heat, tmp_path, ranks):
    """The density, and a source that grows in time, are those of the last region that gives them."""
    random, size = np.random.default_rng(5), 12
    density, source, regions = np.ones((size,) * 3), np.zeros((size,) * 3), {}
    for i in range(300):
        low = random.integers(0, size, 3)
        high = np.minimum(low + random.integers(1, 5, 3), size)
        key, array = ("density", density) if i % 2 else ("source", source)
        array[tuple(map(slice, low, high))] = value = random.integers(1, 50)
        regions[f"r{i}"] = {"box": listed(np.transpose([low, high]) / size), key: value if i % 2 else f"{value}*t"}
    write_options(tmp_path / "blocks.opts", flat(regions))
    line = f"-grid_elements {size} -grid_degree 1 -options_file blocks.opts -heat_initial 1 -ts_galpha_rho 1"
    line += " -ts_galpha_start plain -ts_dt 0.5"
    heat.line(f"{line} -ts_max_time 0.5 -checkpoint_file half.h5", ranks=ranks)
    run = heat.line(f"{line} -ts_max_time 1 -restart half.h5")
    assert run.summary["energy"] == approx(density.mean() + source.mean() / 2, rel=1e-6)
    assert "-region" not in "".join(line for line in warnings(run).splitlines() if "checkpoint" in line)


def test_an_empty_options_file_is_warned_of(heat, tmp_path):
    (tmp_path / "empty.opts").write_text("# to be written\n")
    assert "empty.opts holds no options" in warnings(heat.line("-options_file empty.opts -grid_elements 4"))
