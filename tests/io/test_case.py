import pytest

from hybridlab import InputError, _project
from hybridlab.io import DataWarning
from hybridlab.io._yaml import read_yaml
from hybridlab.io.case import Case, DataFile, Fraction, Positive, Section
from hybridlab.studies import inverter_dispatch


class Battery(Section):
    capacity_kwh: Positive
    efficiency: Fraction = 0.9


class Plant(Case):
    study = "none"
    battery: Battery
    weather: DataFile | None = None


GOOD = "version: 1\nname: Añover\nbattery:\n  capacity_kwh: 1e3\n"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "case.yaml").write_text(text, encoding=encoding)
    return Plant.load(tmp_path / "case.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_case_reads_as_editors_save_it(tmp_path, encoding):
    plant = load(tmp_path, GOOD.replace("\n", "\r\n"), encoding)
    assert (plant.name, plant.battery.capacity_kwh) == ("Añover", 1000)


def test_a_case_copied_from_a_web_page_reads_the_same(tmp_path):
    assert load(tmp_path, GOOD.replace(" ", "\xa0")) == load(tmp_path, GOOD)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "  eficiency: 0.9\n", r"line 5: battery.eficiency: unknown key; did you mean 'efficiency'"),
        (GOOD + "  efficiency: 90\n", r"line 5: battery.efficiency: .*for 90 % write 0.9"),
        (GOOD.replace("1e3", "-5"), r"line 4: battery.capacity_kwh: must be greater than 0"),
        (GOOD.replace("1e3", "true"), r"line 4: battery.capacity_kwh"),
        (GOOD.replace("1e3", "1,5"), r"line 4: battery.capacity_kwh: '1,5' has a comma.*write 1.5$"),
        (GOOD.replace("1e3", "1,500"), r"line 4: .*write 1.500 or 1500"),
        ("version: 1\nbattery: {capacity_kwh: 13,5}\n", r"line 2: '13,5' has a comma.*write 13.5"),
        (GOOD + "weather: gone.epw\n", r"line 5: weather: there is no file .*gone.epw"),
        (GOOD + "name: twice\n", r"line 5: the key 'name' is given twice"),
        (GOOD.replace("version: 1", "version: 2"), r"line 1: version"),
        (GOOD + "\tx: 1\n", r"line 5: not valid YAML.*use spaces, not tabs"),
        (GOOD.replace("1e3", ""), r"line 4: battery.capacity_kwh: has no value"),
        (GOOD.replace("1e3", "'2.5'"), r"line 4: battery.capacity_kwh: '2.5' is read as text"),
        (GOOD + "x: !!python/object/apply:os.getcwd []\n", r"line 5: not valid YAML"),
        (GOOD + "x: &a [*a, *a]\n", r"limit of"),
        ("", r"must hold `key: value` lines"),
    ],
)
def test_bad_input_is_refused_by_file_line_and_key(tmp_path, text, message):
    with pytest.raises(InputError, match=f"case.yaml.*{message}"):
        load(tmp_path, text)


def test_a_missing_case_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match=r"gone\.yaml: cannot be read"):
        Plant.load(tmp_path / "gone.yaml")


def test_paths_are_relative_to_the_case_and_their_content_is_in_the_fingerprint(tmp_path):
    (tmp_path / "site.csv").write_text("a")
    plant = load(tmp_path, GOOD + "weather: site.csv\n")
    assert plant.data_files() == [(tmp_path / "site.csv").resolve()]
    before = plant.fingerprint()
    (tmp_path / "site.csv").write_text("b")
    assert plant.fingerprint() != before


def test_a_copy_is_the_papers_case_until_a_value_changes(tmp_path):
    text = _project.case_file("inverter_dispatch").read_text()
    (tmp_path / "copy.yaml").write_text(text + "# my comment\n")
    (tmp_path / "mine.yaml").write_text(text.replace("rating_kw: 50", "rating_kw: 55"))
    assert inverter_dispatch.Case.load(tmp_path / "copy.yaml").is_paper_case()
    assert not inverter_dispatch.Case.load(tmp_path / "mine.yaml").is_paper_case()


class Day(Section):
    kw: list[float]


def test_decimal_commas_in_a_list_are_reported(tmp_path, recwarn):
    (tmp_path / "day.yaml").write_text("kw: [1,5,2,5]\n", encoding="utf-8")
    assert read_yaml(tmp_path / "day.yaml", Day).kw == [1, 5, 2, 5] and not recwarn
    (tmp_path / "day.yaml").write_text("kw: [1,5, 2,5]\n", encoding="utf-8")
    with pytest.warns(DataWarning, match="1,5 in a list is two numbers"):
        read_yaml(tmp_path / "day.yaml", Day)
