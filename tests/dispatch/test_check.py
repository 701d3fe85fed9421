"""The checker, on schedules that have been printed for the six units, and on tables as people type them."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, cli, dispatch

A = [447.4970, 173.3221, 263.4745, 139.0594, 165.4761, 87.1280]
B = [446.9600, 173.3944, 262.3436, 139.5120, 164.7089, 89.0162]
C = [447.5840, 173.2010, 263.3310, 138.8520, 165.3280, 87.1500]
D = [449.4600, 172.8800, 263.4100, 143.4900, 164.9100, 81.2520]
E = [448.39165, 169.30115, 256.19797, 139.74938, 170.27317, 89.72839]
SIX = dispatch.system("gaing6")
NAMES = [f"P{k}" for k in range(1, 7)]


@pytest.mark.parametrize(
    ("outputs", "claimed", "cost", "short_mw", "feasible", "possible", "under"),
    [
        (A, 15449.882, 15449.882, 0.0013, True, False, []),
        (B, 15450, 15449.942, 0.0010, True, True, []),
        (C, 15443.063, 15443.072, 0.504, False, False, ["small_constant_loss"]),
        (D, 15443.850, 15443.850, 0.487, False, False, []),
        (E, 15419.803, 15419.804, 2.294, False, False, []),
    ],
)
def test_published_schedules(outputs, claimed, cost, short_mw, feasible, possible, under):
    audit = dispatch.check(SIX, outputs, claimed)
    assert audit.cost == pytest.approx(cost, abs=0.001)
    assert audit.violations["balance shortfall"] == pytest.approx(short_mw, abs=5e-4)
    assert (audit.feasible, audit.claim_matches, audit.claim_possible) == (feasible, True, possible)
    assert audit.feasible_under == under and all(name in str(audit) for name in under)
    assert audit.violations.get("unit 6 inside a prohibited zone") == (
        pytest.approx(3.748) if outputs is D else None
    )
    if outputs in (A, C):  # these are all but optimal, so only the shortfall makes them cheap
        worth = audit.breaches.loc["balance shortfall", "worth_usd"]
        assert audit.cost + worth == pytest.approx(15449.8995, abs=0.01)


def test_the_loss_is_the_one_quoted_for_the_first_schedule():
    assert dispatch.check(SIX, A).hours.loc[1, "loss_mw"] == pytest.approx(12.9584, abs=1e-4)


@pytest.mark.parametrize("name", ["gaing15", "valve3"])
def test_rounding_is_allowed_for_and_no_more(name):
    system = dispatch.system(name)
    best = dispatch.solve(system)
    for decimals in 1, 2, 4:
        printed = best.schedule.round(decimals)
        audit = dispatch.check(system, printed, round(best.cost, 2) if decimals == 2 else None)
        assert (
            audit.violations == {} and audit.claim_matches is not False and audit.claim_possible is not False
        )
        printed.iloc[-1] = round(printed.iloc[-1] + 20 * 10.0**-decimals, decimals)
        assert "balance surplus" in dispatch.check(system, printed).violations
    assert not dispatch.check(system, best.schedule - 1e-5).feasible
    assert not dispatch.check(system, best.schedule, best.cost + 0.01).claim_matches


def test_whole_numbers_are_exact_unless_said_to_be_rounded():
    system = dispatch.system("valve3")
    assert dispatch.check(system, [300, 400, 149]).violations == {"balance shortfall": 1}
    assert dispatch.check(system, [300, 400, 149], decimals=0).feasible


def test_a_cost_from_the_other_convention_is_recognised():
    best = dispatch.solve(dispatch.system("gaing15", convention="no_ramps"))
    audit = dispatch.check(dispatch.system("gaing15"), best.schedule.round(4), f"{best.cost:,.2f}")
    assert audit.violations["unit 5 ramps up too fast"] == pytest.approx(best.schedule["P5"] - 170, abs=1e-3)
    assert not audit.claim_possible and audit.feasible_under == ["no_ramps"]
    assert audit.conventions.loc["no_ramps", "claim_possible"]


def decoded(name):
    system = dispatch.system(name)
    return system, system.schedule(system.problem()["bounds"].mean(axis=1))


def test_a_day_names_the_hour():
    system, day = decoded("dynamic10")
    day.loc[24, ["P1", "P10"]] = day.loc[23, "P1"] - 83, 56
    found = dispatch.check(system, day).violations
    assert found["hour 24: unit 1 ramps down too fast"] == pytest.approx(3)
    assert found["hour 24: unit 10 above its maximum"] == 1 and all("hour 24" in name for name in found)


def test_a_cascade_follows_its_water():
    system, day = decoded("cascade")
    assert dispatch.check(system, day.round(2)).violations == {}
    hours = dispatch.check(system, day.drop(columns="P1")).hours
    np.testing.assert_allclose(hours["P1"], day["P1"])
    assert hours.loc[3, "V3"] == pytest.approx(
        170 + 8.1 + 8.2 + 4 - day.loc[:3, "Q3"].sum() + day.loc[1, "Q1"]
    )
    day.loc[24, "Q4"] += 0.5
    found = dispatch.check(system, day.drop(columns="P1")).violations
    assert found == {"hour 24: reservoir 4 volume below its final value (10⁴ m³)": pytest.approx(0.5)}


def lines(template, *columns):
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


NUMBERS = range(1, 7)
LAYOUTS = {
    "a row": ", ".join(map(str, A)),
    "a column": lines("{}", A),
    "a column with decimal commas": lines("{}", A).replace(".", ","),
    "a heading": "MW\n" + lines("{}", A),
    "spaces": " ".join(map(str, A)),
    "headings across": "Method;"
    + ";".join(NAMES)
    + ";Loss\nPSO;"
    + ";".join(map(str, A)).replace(".", ",")
    + ";12,96",
    "numbered": "unit,output\n" + lines("{},{}", NUMBERS, A) + "Total,1275.96\n",
    "numbered from 0": lines("{},{}", range(6), A),
    "shuffled": "Unit,MW\n" + lines("{},{}", NUMBERS[::-1], A[::-1]),
    "own names": lines("Plant {}\t{}", "ABCDEF", A) + "Total cost\t15449.88\n",
    "from a PDF": "Table 3 Best outputs\n" + lines("Unit {} (MW) {}", NUMBERS, A) + "Total power 1275.96\n",
    "limits beside": "Unit,Pmin,Pmax,Output\n" + lines("G{},50,500,{}", NUMBERS, A),
    "two up": "Unit,MW,Unit,MW\n" + lines("{},{},{},{}", (1, 2, 3), A[:3], (4, 5, 6), A[3:]),
    "latex": "\\hline\n" + lines("$P_{{G{}}}$ (MW) & \\textbf{{{}}} \\\\", NUMBERS, A),
    "markdown": "| unit | MW |\n|---|--:|\n" + lines("| P{} | {} |", NUMBERS, A),
    "a numpy header": "# by hand\n# " + " ".join(NAMES[::-1]) + "\n" + " ".join(map(str, A[::-1])),
    "a list": str(A),
    "a sentence": ", ".join(f"{name} = {mw}" for name, mw in zip(NAMES, A, strict=True)),
    "pandas": pd.Series(A, NAMES).to_csv(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_as_it_is_typed(layout, tmp_path):
    (file := tmp_path / "schedule.csv").write_text(LAYOUTS[layout], encoding="utf-8")
    assert dispatch.check(SIX, file).hours.loc[1, NAMES].tolist() == A


def test_one_of_several_schedules_is_chosen(tmp_path):
    file = tmp_path / "schedule.csv"
    file.write_text("Unit,GA,PSO\n" + lines("P{},{},{}", NUMBERS, A, B), encoding="utf-8")
    with pytest.raises(InputError, match="2 schedules, 'GA', 'PSO'"):
        dispatch.check(SIX, file)
    for column in "pso", 2:
        assert dispatch.check(SIX, file, column=column).hours.loc[1, NAMES].tolist() == B


@pytest.mark.parametrize("name", ["dynamic5", "cascade"])
def test_a_day_as_it_is_typed(name, tmp_path):
    system, day = decoded(name)
    day, file = day.round(4), tmp_path / "day.csv"
    wide = day.assign(Loss=1.5, Demand=system.demand_mw).iloc[::-1, ::-1]
    for text in [
        day.to_csv(),
        day.to_csv(header=False),
        day.to_csv(header=False, index=False, sep=" "),
        day.T.to_csv(sep=";", decimal=","),
        wide.to_csv() + "Total," + ",".join(map(str, wide.sum())),
    ]:
        file.write_text(text, encoding="utf-8")
        np.testing.assert_array_equal(dispatch.check(system, file).hours[day.columns], day)
    file.write_text(day.drop(index=7).to_csv(), encoding="utf-8")
    with pytest.raises(InputError, match="hour 7 is missing"):
        dispatch.check(system, file)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("{}", A[:5]), "found 5 row.*needs 6 numbers"),
        (lines("P{},{}", (1, 2, 3, 5, 6), A[:5]), "no value for 'P4'"),
        (lines("P{},{}", (1, 2, 3, 3, 4, 5, 6), [*A, 5]), "line 4: P3 is given twice"),
        (lines("P{},{}", range(1, 8), [*A, 5]), "line 7: the system has no P7"),
        (lines("P{},{}", NUMBERS, [*A[:5], "87.l28"]), "line 6: P6: '87.l28' is not a number"),
        (lines("{:.4f}", np.divide(A, 100)), "per unit"),
        ("", "empty"),
    ],
)
def test_a_faulty_table_is_refused(text, message, tmp_path):
    (file := tmp_path / "schedule.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"schedule.csv.*{message}"):
        dispatch.check(SIX, file)


@pytest.mark.parametrize(
    ("outputs", "options", "status", "words"),
    [
        (B, ["--claimed", "15,450"], 0, "is feasible"),
        (B, ["--claimed", "15450.00"], 1, "is not this schedule's"),
        (C, [], 1, "small_constant_loss"),
        (C, ["--convention", "small_constant_loss"], 0, "is feasible"),
        (B, ["--demand", "1250"], 1, "surplus"),
        (B, ["--claimed", "cheap"], 2, "not a number"),
    ],
)
def test_the_command(outputs, options, status, words, tmp_path, capsys):
    (file := tmp_path / "schedule.csv").write_text(lines("{:.4f}", outputs), encoding="utf-8")
    assert cli.main(["check", "gaing6", str(file), *options]) == status
    assert words in " ".join("".join(capsys.readouterr()).split())


@pytest.mark.parametrize("schedule", [np.float32(B), pd.Series(B, range(1, 7))[::-1], pd.Series(B)[::-1]])
def test_single_precision_and_the_order_of_numbered_units_change_nothing(schedule):
    audit = dispatch.check(SIX, schedule)
    assert audit.feasible and audit.cost == dispatch.check(SIX, B).cost
