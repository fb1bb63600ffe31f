"""The commands as Python functions."""

import inspect
import pickle
import re
from base64 import b64decode
from html import escape
from xml.etree import ElementTree

import pytest

from strutcal.calibration.factors import FactorOptions
from strutcal.calibration.fitting import FitOptions
from strutcal.data import InputError
from strutcal.pipelines import compare, factor, fit, propose

BEAMS = ("winter-beams", "P_test ~ k * P_calc")


@pytest.mark.parametrize(
    "call",
    [
        lambda: fit(*BEAMS),
        lambda: compare("winter-beams", ["P_test ~ k * P_calc", "P_test ~ P_calc"]),
        lambda: factor(*BEAMS, method="aisi"),
        lambda: factor("winter-beams", method="en1990-d7", column="f_y"),
    ],
)
def test_every_json_key_is_an_attribute_that_can_be_seen(call):
    result = call()
    assert set(result.to_dict()) <= set(dir(result))
    assert not hasattr(result, "no_such_thing")


def test_a_factor_s_figures_are_attributes_and_items():
    result = factor(*BEAMS, method="aisi")
    assert result.phi == result["phi"] == result.factors[0].result.phi == result.to_dict()["phi"]
    assert ("phi" in result, "gamma_M" in result, "phi" in fit(*BEAMS)) == (True, False, False)


def test_a_result_survives_pickling():
    result = fit(*BEAMS)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_none_is_the_same_as_leaving_a_keyword_out():
    nothing = dict.fromkeys(list(inspect.signature(factor).parameters)[2:]) | {"method": "aisi"}
    assert factor(*BEAMS, **nothing).to_dict() == factor(*BEAMS, method="aisi").to_dict()


def test_every_option_is_a_typed_keyword():
    assert set(FitOptions.model_fields) <= set(inspect.signature(fit).parameters)
    assert set(FactorOptions.model_fields) <= set(inspect.signature(factor).parameters)
    with pytest.raises(InputError, match="no option method"):
        fit(*BEAMS, method="aisi")


def test_a_tilde_is_the_home_folder(folder, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(folder / "home"))
    fit(*BEAMS, save_study="~/beams.toml")
    assert fit("~/beams.toml").n == 15
    assert (folder / "home/beams.toml").is_file()
    assert not (folder / "~").exists()


def test_warnings_are_notices_with_codes():
    result = fit(*BEAMS, where="P_test > 5000").to_dict()
    warned = [notice for notice in result["notices"] if notice["level"] == "warning"]
    assert "exact-fit" in [notice["code"] for notice in warned]
    assert [notice["message"] for notice in warned] == result["warnings"]


@pytest.mark.parametrize(
    "call",
    [
        lambda: fit(*BEAMS),
        lambda: fit(*BEAMS, by="P_test > 2000"),
        lambda: compare("winter-beams", ["P_test ~ k * P_calc", "P_test ~ P_calc"]),
        lambda: factor("winter-beams", method="en1990-d7", column="f_y"),
        lambda: propose(*BEAMS, method="aisi"),
    ],
)
def test_a_notebook_shows_the_text_and_an_embedded_chart(call):
    result = pickle.loads(pickle.dumps(call()))
    html = result._repr_html_()
    (image,) = re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', html)
    assert ElementTree.fromstring(b64decode(image)).tag.endswith("svg")
    assert escape(result.blocks()[0]) in html
    assert "<script" not in html


def test_a_result_prints_the_terminal_s_default_output(strutcal):
    def words(text):
        return set(re.findall(r"\w+", text))

    result = fit("examples/shear.toml")
    brief, full = (strutcal("fit", "examples/shear.toml", *more) for more in ([], ["--verbose"]))
    assert words(str(result)) == words(repr(result)) == words(brief.out + brief.err)
    assert words(result.to_text(verbose=True)) == words(full.out + full.err) > words(str(result))


def test_other_tests_for_a_dataframe_are_refused():
    with pytest.raises(InputError, match="not a study"):
        fit({"x": [1, 2, 3], "y": [2, 4, 7]}, "y ~ k * x", on="winter-beams")


@pytest.mark.parametrize(
    ("call", "unused"),
    [
        (lambda: fit("examples/shear-tests.csv", BEAMS[1], on=BEAMS[0]), "shear-tests.csv"),
        (lambda: fit(*BEAMS, start={"k": 2}, fix={"k": 1}), "starting value of k"),
        (
            lambda: factor("examples/shear.toml", method="en14358", column="fc", robust=True),
            "robust",
        ),
    ],
)
def test_an_option_without_effect_is_named_in_a_warning(folder, call, unused):
    (message,) = [notice.message for notice in call().notices if notice.code == "option-unused"]
    assert unused in message
