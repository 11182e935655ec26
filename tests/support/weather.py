"""Writes a year of made-up hourly weather as an EPW file: python3 tests/support/weather.py weather.epw"""
import datetime
import sys
from pathlib import Path

import numpy as np

HEADER = """LOCATION,Nowhere,-,-,made up,000000,50.0,10.0,1.0,100.0
DESIGN CONDITIONS,0
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,Sine waves; not measured
COMMENTS 2,
DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31
"""


def write_epw(path):
    """Returns each hour's closing air temperature, and its mean radiation. Each month is from another year."""
    hours = np.arange(1, 8761)
    summer, noon = -np.cos(2 * np.pi * hours / 8760), -np.cos(2 * np.pi * (hours - 0.5) / 24)
    air, sun = np.round(9 + 10 * summer + 4 * noon, 1), np.round(np.maximum(0, 500 * noon + 250 * summer))
    rows = []
    for hour in range(8760):
        day = datetime.date(2001, 1, 1) + datetime.timedelta(days=hour // 24)
        rows.append(f"{1990 + day.month * 7 % 12},{day.month},{day.day},{hour % 24 + 1},60,?9?9?9?9E0,{air[hour]},2.0,"
                    f"70,101300,9999,9999,300,{sun[hour]:.0f},0,0,999999,999999,999999,9999,180,3.5,5,5,20.0,77777,9,"
                    "999999999,10,0.1,0,88,0.2,0.0,1.0\n")
    Path(path).write_text(HEADER + "".join(rows))
    return air, sun


if __name__ == "__main__":
    write_epw(sys.argv[1])
