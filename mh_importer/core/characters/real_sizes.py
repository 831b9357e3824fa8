"""How tall and heavy real people are, by age and sex.

Up to 18 years the figures are of the CDC's growth charts of 2000, and the BMI at one year of the WHO's growth
standards. From 25 on they are of the decades of NHANES III. A seed's person depends on each of them.
"""

import math
from statistics import NormalDist

import numpy as np

# Years, then the 5th, 50th and 95th percentile of the height in centimetres, then those of the body mass index.
_FEMALE = (
    (1, 68.9, 73.8, 78.5, 14.2, 16.4, 19.0),
    (2, 79.3, 85.0, 90.7, 14.4, 16.4, 19.1),
    (3, 87.5, 93.9, 100.5, 14.0, 15.7, 18.3),
    (4, 93.8, 100.8, 108.1, 13.7, 15.3, 18.0),
    (6, 106.6, 114.7, 123.6, 13.4, 15.2, 18.8),
    (8, 118.3, 127.6, 137.6, 13.5, 15.8, 20.7),
    (10, 127.3, 138.0, 149.3, 14.0, 16.8, 22.9),
    (11, 132.2, 144.0, 156.1, 14.4, 17.4, 24.1),
    (12, 138.9, 151.2, 163.2, 14.8, 18.1, 25.2),
    (13, 145.7, 157.2, 168.4, 15.3, 18.7, 26.3),
    (14, 149.6, 160.4, 171.2, 15.8, 19.3, 27.2),
    (15, 151.2, 161.9, 172.6, 16.3, 19.9, 28.1),
    (16, 151.9, 162.5, 173.2, 16.8, 20.4, 28.9),
    (18, 152.5, 163.1, 173.8, 17.5, 21.3, 30.3),
    (25, 151.6, 162.6, 174.2, 18.4, 22.9, 35.8),
    (35, 151.9, 163.6, 175.0, 18.7, 24.4, 39.5),
    (45, 152.1, 162.6, 173.0, 19.2, 25.3, 39.8),
    (55, 151.4, 162.1, 172.2, 19.8, 27.1, 40.5),
    (65, 150.1, 160.3, 171.2, 19.7, 26.5, 38.5),
    (75, 147.3, 158.0, 167.9, 19.5, 25.9, 38.7),
    (85, 143.8, 155.2, 165.6, 17.7, 24.9, 33.4),
)
_MALE = (
    (1, 71.0, 75.5, 80.6, 14.8, 16.8, 19.2),
    (2, 80.7, 86.5, 92.2, 14.7, 16.6, 19.3),
    (3, 88.9, 95.0, 101.6, 14.3, 16.0, 18.3),
    (4, 95.3, 102.2, 109.2, 14.0, 15.6, 17.8),
    (6, 107.1, 115.4, 123.6, 13.7, 15.4, 18.4),
    (8, 118.6, 127.9, 137.6, 13.8, 15.8, 20.0),
    (10, 128.0, 138.6, 149.7, 14.2, 16.6, 22.1),
    (11, 132.2, 143.5, 155.3, 14.5, 17.2, 23.2),
    (12, 137.1, 149.1, 161.6, 15.0, 17.8, 24.2),
    (13, 143.3, 156.1, 169.1, 15.4, 18.4, 25.1),
    (14, 150.3, 163.8, 176.7, 16.0, 19.1, 26.0),
    (15, 156.4, 169.9, 182.3, 16.5, 19.8, 26.8),
    (16, 160.6, 173.5, 185.4, 17.1, 20.5, 27.5),
    (18, 164.2, 176.2, 187.8, 18.2, 21.9, 28.9),
    (25, 163.6, 175.8, 188.0, 19.4, 24.3, 33.5),
    (35, 164.7, 176.3, 189.0, 20.5, 25.7, 35.5),
    (45, 164.3, 176.3, 188.0, 21.2, 26.3, 36.1),
    (55, 164.3, 176.0, 186.6, 21.3, 27.1, 35.8),
    (65, 162.3, 174.2, 185.0, 20.6, 27.1, 34.2),
    (75, 161.3, 172.0, 183.4, 20.4, 26.0, 34.8),
    (85, 157.4, 169.4, 180.6, 18.5, 24.9, 31.5),
)
_TABLE_SCORE = NormalDist().inv_cdf(0.95)  # standard deviations from the median to the tables' outer columns
_RAREST = 0.5  # percent; nobody is further out, where three columns say little
_BLENDED_GENDERS = (0.15, 0.85)  # between them, a person's table is a mix of the two


def real_size(years: float, gender: float, height_percentile: float, bmi_percentile: float) -> dict[str, float]:
    """The height in metres and the weight in kilograms of somebody who has this rank among their age and sex."""
    maleness = np.interp(gender, _BLENDED_GENDERS, (0, 1))
    ages, *columns = (np.array(_FEMALE) * (1 - maleness) + np.array(_MALE) * maleness).T
    row = [float(np.interp(years, ages, column)) for column in columns]
    height = _at_percentile(height_percentile, *row[:3]) / 100
    bmi = _at_percentile(bmi_percentile, *row[3:])
    # Rounded, since machines differ in the last digits of a power.
    return {"height": round(height, 3), "weight": round(bmi * height**2, 1)}


def _at_percentile(percentile: float, low: float, median: float, high: float) -> float:
    """Each half of the people is log-normal with a spread of its own, since the heavy lie further out than the thin."""
    score = NormalDist().inv_cdf(min(max(percentile, _RAREST), 100 - _RAREST) / 100)
    outer = high if score > 0 else low
    return median * math.pow(outer / median, abs(score) / _TABLE_SCORE)
