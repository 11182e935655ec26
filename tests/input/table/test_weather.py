"""EPW weather files, and the wall that stands in a year of their weather."""
import pytest
from pytest import approx
from results import case, complaint, warnings
from weather import write_epw

ROD = "-grid_dim 1 -grid_elements 2 -table_names w -table_w_file weather.epw -heat_source w(t) -table_w_columns"


def test_the_wall_loses_what_its_resistance_and_the_mean_weather_say(heat, tmp_path):
    air, sun = write_epw(tmp_path / "weather.epw")
    run = heat.line(case("wall-weather"))
    resistance = 1 / 25 + 0.1 / 0.04 + 0.2 / 0.8 + 1 / 8
    loss = (20 - air.mean() - 0.3 * sun.mean() / 25) / resistance * 8760 * 3600
    assert run.summary["balance"]["faces"]["xmax"] == approx(loss, rel=0.01)
    assert not warnings(run)


@pytest.mark.parametrize("save", [
    lambda text: text.encode(), lambda text: ("Site 3\n\n" + text).replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.replace(";", "").replace(",", ";").replace(".", ",").encode()], ids=["plain", "title", "German"])
def test_radiation_is_the_mean_over_the_hour_before_its_row(heat, tmp_path, save):
    path = tmp_path / "weather.epw"
    _, sun = write_epw(path)
    path.write_bytes(save(path.read_text()))
    run = heat.line(f"{ROD} time,global_horizontal -ts_dt 50000 -ts_max_time {1500 * 3600}")
    assert run.summary["balance"]["sources"] == approx(3600 * sun[:1500].sum(), rel=1e-9)


def test_a_year_repeats(heat, tmp_path):
    air, _ = write_epw(tmp_path / "weather.epw")
    run = heat.line(f"{ROD} time,dry_bulb -table_w_outside repeat -ts_dt 1e6 -ts_max_time {8773 * 3600}", ranks=2)
    assert run.summary["source_power"] == approx(air[12], rel=1e-9)


def test_a_missing_value_and_an_unknown_field_are_named(heat, tmp_path):
    write_epw(tmp_path / "weather.epw")
    assert "line 9: 9999 looks like a sentinel" in complaint(heat.line(f"{ROD} time,11", code=2))
    assert "dry_bulb" in complaint(heat.line(f"{ROD} time,rain", code=2))
