"""What an engineer may expect of every theory, tried on one realistic member of each."""

import numpy as np
import pytest
from pytest import approx

from strutcal.calibration.theories import catalogue
from strutcal.calibration.theory import ANGLE, NUMBER, TODAYS_RULES
from strutcal.data import InputError, units
from strutcal.pipelines import theory

BEAM = "Lb=4m rts=50mm J=52cm^4 Sx=1460cm^3 ho=442mm E=200GPa"
SLAB = "u0=1m d=200mm fc=30MPa"
MEMBERS = {
    "aci-punching": SLAB,
    "aisc-beam-strength": f"{BEAM} Zx=1660cm^3 ry=42mm Fy=345MPa",
    "aisc-effective-width": "b=400mm t=6mm E=200GPa Fn=250MPa",
    "aisc-lateral-buckling": BEAM,
    "aisc-moment-gradient": "MA=3kN*m MB=4kN*m MC=-1kN*m Mmax=4kN*m",
    "aisc-slenderness-limits": "Fy=345MPa E=200GPa",
    "aisc-web-shear": "h=1m t=8mm a=3m Aw=8400mm^2 Fy=345MPa E=200GPa",
    "aisc-web-stiffener": "h=1m t=8mm a=0.8m Fy=345MPa E=200GPa",
    "aisi-dsm-distortional": "Py=100kN Pcrd=50kN",
    "aisi-dsm-global": "Py=100kN Pcre=50kN",
    "aisi-dsm-local": "Pne=100kN Pcrl=50kN",
    "aisi-effective-width": "b=200mm t=1mm E=200GPa s=350MPa",
    "box-form-factor": "b=150mm d=100mm t=1.5mm E=200GPa f_y=300MPa",
    "braced-channel": "d=150mm b=70mm lip=20mm t=2mm L=4m E=200GPa P=5kN braces=2 a=1.2m",
    "braced-channel-yield": "d=150mm b=70mm lip=20mm t=2mm L=4m E=200GPa f_y=300MPa braces=2 "
    "a=1.2m",
    "channel-braces-needed": "d=150mm b=70mm lip=20mm",
    "channel-section": "d=150mm b=70mm lip=20mm t=2mm",
    "childers-tension-field": "S=200kN h=700mm d=180mm t=1.3mm A_s=270mm^2 E=70GPa",
    "column-twisting": "b=50mm h=4mm E=11GPa",
    "cruciform-torsion": "b=80mm h=12mm fillet=6mm",
    "csct-punching": f"{SLAB} rho=0.01 fy=500MPa rs=1.5m",
    "en1992-2023-punching": f"{SLAB} rho=0.01 ap=1m",
    "en1992-punching": f"{SLAB} rho=0.01",
    "en1993-effective-width": "b=200mm t=1mm fy=355MPa psi=-0.5",
    "flange-critical-strain": "b=200mm t=13mm L=800mm sigma_y=240MPa",
    "flange-curling": "b=250mm t=1.5mm y=40mm E=200GPa s=150MPa",
    "flange-wrinkling": "b=50mm h=4mm E=11GPa",
    "hardening-flange-buckling": "b=200mm t=13mm L=800mm",
    "i-section-torsion": "b=150mm t=10mm h=300mm t_w=7mm",
    "isotropic-flange": "b=100mm h=4mm E=200GPa a=1m epsilon=1",
    "lateral-buckling": "load=central L=6m EI=1270kN*m^2 GK=16kN*m^2 EIw=26kN*m^4 height=150mm",
    "lateral-buckling-secant": "load=central L=6m EI=1270kN*m^2 GK=16kN*m^2 EIw=26kN*m^4 "
    "height=150mm S=557cm^3 sigma_07=200MPa n=8",
    "lateral-buckling-straight-line": "load=central L=6m EI=1270kN*m^2 GK=16kN*m^2 EIw=26kN*m^4 "
    "height=150mm S=257cm^3",
    "nds-beam-stability": "b=90mm d=390mm le=9m Emin=4.7GPa Fb=10MPa",
    "orthotropic-flange": "b=50mm h=4mm E=11GPa E_y=0.5GPa G=0.6GPa nu=0.45 a=1m",
    "orthotropic-plate-buckling": "plate=flange width=100mm t=13mm L=800mm G_t=17GPa E_tx=6GPa "
    "E_ty=12GPa nu_x=0.5 nu_y=1 beta=0.5",
    "plastic-moduli": "moduli=bleich sigma_y=240MPa",
    "plate-bending-buckling": "a=1.5m b=1m t=8mm E=210GPa",
    "plate-combined-buckling": "a=1.5m b=1m t=8mm E=210GPa sigma=120MPa tau=50MPa I_s=50cm^4",
    "plate-shear-buckling": "a=1.5m b=1m t=8mm E=210GPa",
    "q-factor-column": "Q=0.7 L=3m r=45mm E=200GPa f_y=300MPa",
    "rectangle-torsion": "d=150mm b=25mm",
    "saint-venant-torsion": "A=5380mm^2 I_p=8960cm^4",
    "shear-lag": "b=500mm L=4m",
    "slenderness-limits": "sigma_y=240MPa",
    "spruce-flange": "b=50mm h=4mm E=11GPa a=1m",
    "tension-field-flange": "M=110kN*m W=600cm^3 N_f=100kN A_f=800mm^2 M_f=0.7kN*m W_f=6500mm^3",
    "thin-walled-beam-deflection": "b=150mm t=1mm d=75mm b_f=80mm L=1.4m E=200GPa P=3kN",
    "thin-walled-beam-yield": "b=150mm t=1mm d=75mm b_f=80mm L=1.4m E=200GPa f_y=250MPa",
    "von-karman-effective-width": "b=200mm t=1mm E=200GPa s=350MPa",
    "wagner-tension-field": "S=200kN h=700mm d=180mm t=1.3mm A_s=270mm^2",
    "web-critical-strain": "d=220mm w=8mm sigma_y=240MPa",
    "web-stiffener-rigidity": "d=0.8m h=1m t=8mm",
    "web-stiffener-spacing": "h=1.5m t=8mm E=210GPa tau_cr=100MPa",
    "winter-effective-width": "b=200mm t=1mm E=200GPa s=350MPa",
    "wood-plate-constants": "rings=30deg E_L=13GPa",
}
every_theory = pytest.mark.parametrize("name", catalogue())


def member(name, **changes):
    return dict(entry.split("=") for entry in MEMBERS[name].split()) | changes


def in_base_units(name):
    """All of the member's inputs, defaults included."""
    stated = catalogue()[name]
    values = {key: stated.default(key) for key in stated.inputs}
    for key, text in member(name).items():
        value, unit = (text, None) if stated.inputs[key].choices else units.quantity(text)
        values[key] = value * units.scale(unit) if unit else value
    return values


def restated(unit, length, force):
    return unit.replace("MPa", "N/mm^2").replace("mm", length).replace("N", force)


@every_theory
@pytest.mark.parametrize("system", [("in", "lbf"), ("m", "N")])
@pytest.mark.parametrize("bare", [False, True])
def test_units_do_not_change_the_answer(name, system, bare):
    stated, inputs = catalogue()[name], in_base_units(name)
    expected = stated.solve(inputs)
    for key, symbol in stated.inputs.items():
        if symbol.unit != NUMBER:
            unit = restated(symbol.unit, *system)
            value = inputs[key] / units.scale(unit)
            inputs[key] = value if bare and unit != ANGLE else (value, unit)
    result = theory(name, **inputs)
    assert not result.warnings
    for key, output in result.outputs.items():
        unit = output.unit or restated(stated.outputs[key].unit, *system)
        assert output.value * units.scale(unit) == approx(expected[key], rel=1e-8)


@every_theory
def test_an_absurd_case_in_an_array_spares_the_others(name):
    stated, inputs = catalogue()[name], in_base_units(name)
    alone = np.array(list(stated.solve(inputs).values()))
    for key, symbol in stated.inputs.items():
        if not symbol.choices:
            cases = inputs[key] * np.array([1, np.nan, 1e-200, 1e200])
            together = np.array(list(stated.solve(inputs | {key: cases}).values()))
            assert together[:, 0] == approx(alone, rel=1e-8), key
            assert np.isnan(together[:, 1]).all(), key


@pytest.mark.parametrize("name", sorted(catalogue().keys() - {"aisc-moment-gradient"}))
def test_a_negative_size_is_refused(name):
    key, text = next((key, text) for key, text in member(name).items() if text[0].isdigit())
    with pytest.raises(InputError, match=key):
        theory(name, **member(name, **{key: f"-{text}"}))


@pytest.mark.parametrize(
    ("name", "load", "output", "expected"),
    [
        ("winter-effective-width", "s", "b_e", 200),
        ("aisi-effective-width", "s", "b_e", 200),
        ("von-karman-effective-width", "s", "b_e", 200),
        ("thin-walled-beam-deflection", "P", "delta", 0),
        ("braced-channel", "P", "s_max", 0),
        ("wagner-tension-field", "S", "sigma_t", 0),
        ("childers-tension-field", "S", "w", 90),
    ],
)
def test_a_curve_may_start_from_no_load(name, load, output, expected):
    result = theory(name, **member(name, **{load: 0}))
    assert result[output] == expected
    assert np.isfinite([quantity.value for quantity in result.outputs.values()]).all()


@pytest.mark.parametrize(
    ("name", "change", "warning"),
    [
        ("winter-effective-width", {"E": "200MPa"}, "elastic at such a strain"),
        ("en1992-punching", {"fc": "30GPa"}, "12 to 90 MPa"),
        ("aci-punching", {"shape": "round", "beta": 3}, "no long side"),
        ("aci-punching", {"C": 4, "f0": "1psi"}, "only with f0 = 1 MPa"),
        ("aisc-effective-width", {"c1": 0.22, "element": "web"}, "element sets both"),
        ("aisc-web-shear", {"t": "12mm"}, "not the area"),
        ("aisi-effective-width", {"k": 0.43}, "unstiffened flanges"),
        ("csct-punching", {"rho": 0.002}, "yields in bending"),
        ("aisi-dsm-global", {"k": 1}, "do not meet"),
        ("plate-bending-buckling", {"t": "40mm"}, "elastic at such a strain"),
        ("thin-walled-beam-deflection", {"P": "300kN"}, "elastic at such a strain"),
        ("thin-walled-beam-yield", {"d": "300mm"}, "webs buckle"),
        ("thin-walled-beam-yield", {"L": "200mm"}, "short span"),
        ("braced-channel", {"a": "1mm"}, "act as one"),
        ("lateral-buckling", {"L": "400mm", "height": 0}, "too short"),
        ("lateral-buckling", {"height": "5m"}, "far from the axis"),
        ("lateral-buckling", {"load": "moment"}, "no height"),
        ("lateral-buckling", {"load": "point", "ends": "cantilever"}, "halfway"),
        ("lateral-buckling-secant", {"height": "5m"}, "far from the axis"),
        ("flange-critical-strain", {"L": "1mm"}, "unrealistic"),
        ("hardening-flange-buckling", {"L": "50mm"}, "shorter"),
    ],
)
def test_a_misleading_answer_comes_with_a_warning(name, change, warning):
    assert warning in " ".join(theory(name, **member(name, **change)).warnings)


def test_a_rule_that_takes_the_root_of_a_stress_refuses_bare_numbers():
    with pytest.raises(InputError, match="No unit is given"):
        theory("aci-punching", u0=76, d=4.75, fc=3000)


@every_theory
def test_todays_rules_are_those_in_codes_and_each_can_be_refitted(name):
    stated = catalogue()[name]
    assert (stated.group == TODAYS_RULES) == (".codes." in stated.function.__module__)
    assert stated.group != TODAYS_RULES or any(s.published for s in stated.inputs.values())
