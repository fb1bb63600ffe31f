"""Units as the world writes them."""

import pytest
from pytest import approx

from strutcal.data import InputError, add, export, load
from strutcal.pipelines import fit

G, POUND_FORCE = 9.80665, 4.4482216152605


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "tests.csv").write_text(text, encoding="utf-8")
        return tmp_path / "tests.csv"

    return file


@pytest.mark.parametrize(
    ("unit", "in_si"),
    [
        *((unit, (G, "kN")) for unit in ("tf", "tonf", "tonne", "Tonnes", "ton", "t", "Mp", "тс")),
        *((unit, (G, "kN")) for unit in ("tonne-force", "tons force", "metric tons", "t.f")),
        *((unit, (G / 1000, "kN")) for unit in ("kgf", "kg", "kp", "kg-f", "кгс")),
        *((unit, (G / 100, "MPa")) for unit in ("ksc", "kg/cm²", "Kgf/cm2", "kg/sq.cm", "kp/cm2")),
        *((unit, (G / 100, "MPa")) for unit in ("кгс/см²", "kg per sq cm")),
        *((unit, (G / 1000, "MPa")) for unit in ("t/m²", "tf/m2", "ton/m^2")),
        *((unit, (G, "kN*m")) for unit in ("t·m", "tf-m", "ton.m", "tfm")),
        ("kg/mm2", (G, "MPa")),
        ("kg·cm", (G / 1e5, "kN*m")),
        ("t/m", (G, "kN/m")),
        ("short tons", (2 * POUND_FORCE, "kN")),
        ("long ton", (2.24 * POUND_FORCE, "kN")),
        ("tons/sq in", (2240 * POUND_FORCE / 25.4**2, "MPa")),
        ("tsf", (2000 * POUND_FORCE / 304.8**2, "MPa")),
    ],
)
def test_weights_are_converted_to_si(file, unit, in_si):
    tests = load(file(f"id,Q ({unit})\nA,1\n"), units="si")
    assert (tests["Q"].item(), tests.attrs["units"]["Q"]) == (approx(in_si[0]), in_si[1])


@pytest.mark.parametrize(
    "text",
    [
        "id,b,P\n,mm,t\nA,1,2\n",
        "id,b (mm),P\nA,1,2 t\n",
        "id,b (mm),P,Unit\nA,1,2,tonne\n",
        "id,b_mm,P_tf\nA,1,2\n",
    ],
)
def test_wherever_the_tonne_is_written(file, text):
    tests = load(file(text), units="si")
    assert tests.iloc[0, -1] == approx(2 * G)
    assert "metric tonne-force, 9.80665 kN" in tests.attrs["notes"][-1]


def test_a_ton_among_us_units_is_short(file):
    tests = load(file("id,L (ft),Load (tons)\nA,30,1\n"), units="us")
    assert tests.attrs["units"]["Load"] == "short_ton_force"
    assert "short (US) ton" in tests.attrs["notes"][0]


def test_a_mass_stays_a_mass(read):
    text = "Cement (kg),FA (kg),m (tonne),ρ (t/m3),Web (t),P (tonne)\n1,2,3,4,5,6\n"
    expected = {"Cement": "kg", "FA": "kg", "m": "tonne", "ρ": "tonne/m^3", "P": "tonne"}
    assert read(text, unit={"P": "tonne"}).units == expected


def test_t_beside_c_is_tension(read):
    assert list(read("P (t),P (c)\n1,2\n").frame) == ["P (t)", "P (c)"]


def test_weights_among_newtons(read, values):
    table = read("x,x_unit,f,f_unit\n1,kN,2,MPa\n2,kN,3,MPa\n3,tonne,100,ksc\n400,kg,5,kg/mm2\n")
    assert values(table) == {"x": approx([1, 2, 3 * G, 0.4 * G]), "f": approx([2, 3, G, 5 * G])}


def test_an_unknown_unit_is_named_first_and_can_be_defined(file):
    path = file("id,f,f_units\nA,30,MPa\nB,31,MPa\nC,300,kgscm\n")
    with pytest.warns(UserWarning, match=r"Unknown unit 'kgscm'.*--define-unit kgscm=UNIT"):
        load(path)
    assert load(path, define_unit={"kgscm": "kgf/cm^2"})["f"][4] == approx(3 * G)
    with pytest.warns(UserWarning, match="kgscm"):  # the definition is gone again
        load(path)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,f (Zork)\nA,1\n", {}),
        ("id,f\n,zork\nA,1\n", {}),
        ("id,f\nA,1 zork\n", {}),
        ("id,f,f_unit\nA,1,zork\n", {}),
        ("id,f\nA,1\n", {"unit": {"f": "zork"}}),
    ],
)
def test_a_defined_unit_counts_everywhere(read, values, text, options):
    table = read(text, define_unit={"zork": "kg/cm2"}, **options)
    assert (values(table), table.units) == ({"id": ["A"], "f": [1]}, {"f": "kgf/cm^2"})


def test_a_definition_overrules_the_usual_meaning_and_is_never_ignored(read):
    table = read("P (ton),q (ton/ft2)\n1,2\n", define_unit={"ton": "long ton", "zork": "kN"})
    assert table.units == {"P": "long_ton_force", "q": "long_ton_force/ft^2"}
    assert table.notes[-1] == "Found no unit spelled 'zork'. Hint: Check --define-unit."
    for definition in ({"zork": "widget"}, {"5": "kN"}, {"": "kN"}):
        with pytest.raises(InputError, match="defines nothing"):
            read("P\n1\n", define_unit=definition)


def test_a_name_implies_its_unit_and_is_kept_whole(read):
    implied = {
        **{"t_mm": "mm", "A_mm2": "mm^2", "fy_Mpa": "MPa", "P_test_kN": "kN", "M_kNm": "kN*m"},
        **{"fu_N_mm2": "N/mm^2", "rho_pct": "%", "L_m": "m", "V_N": "N", "w_kN_per_m": "kN/m"},
        **{"density_kg_m3": "kg/m^3", "E..GPa.": "GPa", "(kN)": "kN", "MPa": "MPa"},
    }
    others = ["f_cm", "P_m", "b_tf", "M_kN_m", "k_kN_mm", "a_d", "d_s", "Year", "N", "b_ratio"]
    names = [*implied, *others]
    table = read(",".join(names) + "\n" + ",".join("2" * len(names)))
    assert (list(table.frame), table.units, table.implied_units) == (names, implied, (*implied,))
    assert table.notes[0].startswith("Took the unit from the name of t_mm, A_mm2")


def test_a_subscript_alone_is_no_unit(read):
    assert read("D_in,D_out,L_m\n1,2,3\n").units == {}


def test_a_stated_unit_is_more_than_implied(read):
    table = read("t_mm,b_mm,h_mm\n1,2,3\n", unit={"t_mm": "mm", "b_mm": ""})
    assert (table.units, table.implied_units) == ({"t_mm": "mm", "h_mm": "mm"}, ("h_mm",))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
def test_an_implied_unit_stays_implied_in_an_export(file, tmp_path, ending):
    export(file("t_mm,b (mm),h_mm\n1,2,3\n"), tmp_path / f"out.{ending}", unit={"h_mm": ""})
    attrs = load(tmp_path / f"out.{ending}").attrs
    assert (attrs["units"], attrs["implied_units"]) == ({"t_mm": "mm", "b": "mm"}, ["t_mm"])


@pytest.mark.parametrize(("ending", "k"), [("/1000", 1.1), ("", 0.0011)])
def test_a_formula_that_converts_by_hand_keeps_its_coefficient(file, tmp_path, ending, k):
    rows = [(100, 350, 1.25), (200, 360, 0.8), (300, 340, 1)]  # with a geometric mean of 1
    path = file(
        "A_mm2,fy_MPa,P_kN\n" + "".join(f"{a},{f},{0.0011 * a * f * r}\n" for a, f, r in rows)
    )
    add(path, "kept", archive=tmp_path / "archive")
    for data in (path, load(path), "kept"):
        fitted = fit(data, formula=f"P_kN ~ k*A_mm2*fy_MPa{ending}", archive=tmp_path / "archive")
        assert fitted.coefficients["k"].estimate == approx(k)


def test_a_saved_study_and_a_descriptor_keep_a_defined_unit(file, tmp_path):
    path = file("A (cm2),q (zork),Q (tonne)\n1000,50,62.5\n2000,40,64\n500,60,30\n")
    defined = {"define_unit": {"zork": "kgf/cm^2"}}
    fit(path, formula="Q ~ k*q*A", reading=defined, save_study=tmp_path / "study.toml")
    assert fit(tmp_path / "study.toml").coefficients["k"].estimate == approx(1)
    add(path, "piles", archive=tmp_path / "archive", **defined)
    assert "zork" in (tmp_path / "archive/piles/piles.toml").read_text(encoding="utf-8")
    assert load("piles", archive=tmp_path / "archive").attrs["units"]["q"] == "kgf/cm^2"
    assert "q (zork)" in load(path)


def test_an_export_by_a_version_that_knew_fewer_units_reads_as_it_was_written(read):
    about = '{""format"": 1, ""rows"": 1, ""numbers"": [""f (ksc)"", ""Q"", ""t_mm""]}'
    table = read(f'f (ksc),Q (tonne),t_mm,about (strutcal)\n1,2,3,"{about}"\n')
    assert (list(table.frame), table.units) == (["f (ksc)", "Q", "t_mm"], {"Q": "tonne"})


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        *(
            (header, {})
            for header in (
                *("Force at 2.5 mm", "Sag @ 40 kN", "Aggregate 20 mm", "Stress at 0.2 %"),
                *("fy at 400 °C", "Modulus 90 deg", "P at 2 mm/s", "Slip at 10kN/m", "V a=30 mm"),
                *("Strength at 28 (days)", "Load at 5 (mm)", "Bolt(s)", "Layer(s)", "Spacing (s)"),
                *("Load_at_5_mm", "P_5_mm", "fc_28_days", "slip_10_kN", "sand_0.5_mm"),
            )
        ),
        ("Force at 2.5 mm (kN)", {"Force at 2.5 mm": "kN"}),
        ("Force (kN) at 2.5 mm", {"Force at 2.5 mm": "kN"}),
        ("Force at 2.5 mm, kN", {"Force at 2.5 mm": "kN"}),
        ("Force at 2.5 mm kN", {"Force at 2.5 mm": "kN"}),
        ("Strength at 28 (MPa)", {"Strength at 28": "MPa"}),
        ("fc 28 MPa", {"fc 28": "MPa"}),
        ("LVDT 2 mm", {"LVDT 2": "mm"}),
        ("Load 1 kN", {"Load 1": "kN"}),
        ("Load(s) (kN)", {"Load(s)": "kN"}),
        ("Time(s)", {"Time": "s"}),
        ("t(s)", {"t": "s"}),
        ("Fire resistance (s)", {"Fire resistance": "s"}),
        ("x_1_mm", {"x_1_mm": "mm"}),
        ("fc_28_MPa", {"fc_28_MPa": "MPa"}),
    ],
)
def test_a_condition_or_a_plural_is_no_unit(read, header, expected):
    assert read(f"id;{header}\nA;1\nB;2\n").units == expected


@pytest.mark.parametrize(
    ("names", "without"),
    [
        ("e_in,gap_in,fu_ksi", ""),
        ("L_m,h_m,w_m,n,P_kN,f_m", "n,f_m"),
        ("b_cm,h_cm,s_cm,f_cm,E_cm,P_kN", "f_cm,E_cm"),
        ("L_m,w_m,P_kN", ""),
        ("D_in,D_out,t_mm", "D_in,D_out"),
        ("w_m,t_mm,P_kN", "w_m"),
    ],
)
def test_suffixes_follow_the_habit_of_the_header(read, names, without):
    table = read(f"{names}\n{','.join('2' for _ in names.split(','))}\n")
    assert ",".join(name for name in table.frame if name not in table.units) == without
