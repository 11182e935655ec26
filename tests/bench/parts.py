"""The targets of parts that are not boxes."""
from typing import List

from machine import Machine, Run, nanoseconds
from report import Report

SIDES = "-0.03,-0.015,-0.008,0.008,0.015,0.03"
# A die, its paste, a spreader and a sink, whose widths differ.
PACKAGE = f"""-grid_breaks_x {SIDES} -grid_breaks_y {SIDES} -grid_breaks_z 0,150e-6,170e-6,1.17e-3,8.07e-3
-material_void -material_conductivity 237 -material_density 2.42e6 -region_names die,paste,spreader,sink,core,cache
-region_die_box -0.008,0.008,-0.008,0.008,0,150e-6 -region_die_conductivity 130 -region_die_density 1.63e6
-region_paste_box -0.008,0.008,-0.008,0.008,150e-6,170e-6 -region_paste_conductivity 4 -region_paste_density 4e6
-region_spreader_box -0.015,0.015,-0.015,0.015,170e-6,1.17e-3 -region_sink_box -0.03,0.03,-0.03,0.03,1.17e-3,8.07e-3
-region_core_box -0.002,0.002,0.002,0.008,0,150e-6 -region_core_power 15
-region_cache_box -0.008,0.008,-0.008,0.002,0,150e-6 -region_cache_power 12 -bc_zmax_htc 2778"""
CONTACT = "-contact_names c -contact_c_box -1,1,-1,1,1.17e-3,1.17e-3 -contact_c_resistance 2e-5"
PIPE = ("-grid_dim 2 -grid_lower -1 -grid_upper 1 -heat_steady -region_names bore -region_bore_box -0.5,0.5,-0.5,0.5 "
        "-region_bore_void -bc_all_temperature 0")
CRACK = ("-grid_dim 2 -heat_steady -bc_xmin_temperature 1 -bc_xmax_temperature 0 -contact_names c "
         "-contact_c_box 0.5,0.5,0,0.5 -contact_c_resistance 1")
SPLIT = "-grid_elements 96 -ts_max_steps 24 -ts_galpha_start plain -heat_splitting_check 0 -error_estimate 0"
MOST_ITERATIONS = 29
GROWTH = 1.15  # leaves room for an iteration or two, which rounding decides


def count(machine: Machine, options: str, grids: List[str]) -> List[float]:
    return [machine.run(Run(f"{options} {grid} -error_estimate 0"))["linear_iterations"] for grid in grids]


def iterations(machine: Machine, report: Report) -> None:
    """linear iterations with voids and contacts, on a coarse grid and on one four times as fine"""
    grids = [f"-grid_divisions_x {4 * n} -grid_divisions_y {4 * n} -grid_divisions_z {n}" for n in (2, 8)]
    for name, options in {"package, steady": "-heat_steady",
                          "package, a step of 0.01": "-ts_dt 0.01 -ts_max_steps 1 -ts_galpha_start plain",
                          "package, contact and cooled walls": f"-heat_steady {CONTACT} -bc_exposed_htc 50"}.items():
        coarse, fine = count(machine, f"{PACKAGE} {options}", grids)
        report.row(f"{name}: most", max(coarse, fine), most=MOST_ITERATIONS)
        report.row(f"{name}: growth", fine / coarse, f"{coarse:g} to {fine:g}", GROWTH)
    for name, options, most in [
            ("pipe, convection in the bore", f"{PIPE} -bc_exposed_htc 5 -bc_exposed_ambient 1", GROWTH),
            ("pipe, temperature in the bore", f"{PIPE} -bc_exposed_temperature 1", GROWTH),
            ("a contact on half a section", CRACK, None)]:
        coarse, fine = count(machine, options, ["-grid_elements 64", "-grid_elements 256"])
        report.row(f"{name}: growth", fine / coarse, f"{coarse:g} to {fine:g}", most)


def surfaces(machine: Machine, report: Report) -> None:
    """a step at 96^3 with a power on part of a face, over the same load as an expression on the face"""
    pad = "-surface_names pad -surface_pad_box 0.25,0.5,0.25,0.5,1,1 -bc_pad_power 1+t"
    face = ("-region_names lines -region_lines_box 0.25,0.5,0.25,0.5,0,1 "
            "-bc_zmax_flux 16*(1+t)*(x>0.25&&x<0.5&&y>0.25&&y<0.5)")
    for name, material in {"separable": "", "enthalpy step": "-material_conductivity 1+u/100"}.items():
        results = machine.best({"face": Run(f"{SPLIT} {material} {face}"),
                                "pad": Run(f"{SPLIT} {material} {pad}")})
        report.row(name, nanoseconds(results["pad"]) / nanoseconds(results["face"]),
                   f"{nanoseconds(results['pad']):.2f} ns", most=1.1)
