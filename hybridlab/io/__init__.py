"""Weather, load, price, tariff and case files. docs/data_files.md is the reference, and maps the code."""

from hybridlab.io._align import align, hourly
from hybridlab.io._equipment import cec_inverter, cec_module
from hybridlab.io._load import read_load
from hybridlab.io._notes import DataWarning
from hybridlab.io._prices import PriceFile
from hybridlab.io._sections import LoadFile, WeatherFile
from hybridlab.io._tariff import Tariff, read_tariff
from hybridlab.io._weather import Site, read_weather

__all__ = [
    "DataWarning",
    "LoadFile",
    "PriceFile",
    "Site",
    "Tariff",
    "WeatherFile",
    "align",
    "cec_inverter",
    "cec_module",
    "hourly",
    "read_load",
    "read_tariff",
    "read_weather",
]
