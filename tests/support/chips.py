"""Small chips in HotSpot's files, and the same packages written as regions."""
import numpy as np

from results import listed

# name, width, height, left, bottom
BLOCKS = [("core", 0.003, 0.002, 0, 0), ("Cache", 0.005, 0.002, 0.003, 0), ("io[0]", 0.008, 0.004, 0, 0.002)]
WATTS = [[6, 2, 1], [0, 5, 1], [9, 0, 3], [2, 2, 0]]
CONFIG = dict(t_chip=3e-4, k_chip=120, p_chip=1.6e6, t_interface=5e-5, k_interface=5, p_interface=3e6, s_spreader=0.016,
              t_spreader=1e-3, k_spreader=380, p_spreader=3.4e6, s_sink=0.03, t_sink=4e-3, k_sink=200, p_sink=2.4e6,
              r_convec=0.8, c_convec=5, ambient=300, init_temp=305, sampling_intvl=0.02)
FILES = "-hotspot_config c.config -hotspot_floorplan f.flp -hotspot_power p.ptrace"
QUICK = "-hotspot_refinement 0.4 -error_estimate false"


def table(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def write_chip(directory, blocks=BLOCKS, watts=WATTS, **settings):
    (directory / "c.config").write_text(table((f"-{name}", value) for name, value in {**CONFIG, **settings}.items()))
    (directory / "f.flp").write_text(table(blocks))
    (directory / "p.ptrace").write_text(table([[block[0] for block in blocks], *watts]))


def read_steady(path):
    return {name: float(value) for name, value in (line.split("\t") for line in path.read_text().splitlines())}


def read_trace(path):
    return np.loadtxt(path, delimiter="\t", skiprows=1, ndmin=2)


def means(run, names):
    return np.array([run.summary["regions"][name]["mean"] for name in names])


def as_regions(dies, powers, config=CONFIG):
    """Options for dies of (thickness, k, capacity) that are 8 x 6 mm. `powers` has (layer, block, value), and names the
    regions b0, b1 and so on."""
    c = config
    sink = c["p_sink"] + c["c_convec"] / (c["s_sink"] ** 2 * c["t_sink"])
    layers = [*((0.008, 0.006, *die) for die in dies),
              (c["s_spreader"], c["s_spreader"], c["t_spreader"], c["k_spreader"], c["p_spreader"]),
              (c["s_sink"], c["s_sink"], c["t_sink"], c["k_sink"], sink)]
    tops = np.cumsum([0, *(layer[2] for layer in layers)])
    names = [f"l{i}" for i in range(len(layers))] + [f"b{i}" for i in range(len(powers))]
    options = [f"-material_void -region_names {','.join(names)} -bc_zmax_ambient {c['ambient']}",
               f"-bc_zmax_htc {1 / (c['r_convec'] * c['s_sink'] ** 2)} -heat_initial {c['init_temp']}",
               f"-grid_breaks_z {listed(tops)} -grid_divisions_z {listed([1] * len(dies) + [2, 3])}"]
    for axis, half in ("x", 0.004), ("y", 0.003):
        sides = np.array([half, c["s_spreader"] / 2, c["s_sink"] / 2])
        options.append(f"-grid_breaks_{axis} {listed(half + np.r_[-sides[::-1], sides])} "
                       f"-grid_divisions_{axis} 2,4,16,4,2 -grid_grading_{axis} 1,0.2,1,5,1")
    for i, (width, height, _, k, capacity) in enumerate(layers):
        box = [0.004 - width / 2, 0.004 + width / 2, 0.003 - height / 2, 0.003 + height / 2, *tops[i:i + 2]]
        options.append(f"-region_l{i}_box {listed(box)} -region_l{i}_conductivity {k} -region_l{i}_density {capacity}")
    for i, (layer, (_, width, height, left, bottom, *own), value) in enumerate(powers):
        box = [left, left + width, bottom, bottom + height, *tops[layer:layer + 2]]
        options.append(f"-region_b{i}_box {listed(box)}")
        options += [f"-region_b{i}_power {value}"] * (value is not None)
        options += [f"-region_b{i}_density {own[0]} -region_b{i}_conductivity {1 / own[1]}"] if own else []
    return " ".join(options)
