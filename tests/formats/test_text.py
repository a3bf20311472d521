import tomllib
from xml.etree import ElementTree

import pytest

from sim import InputError
from sim.formats.text import decode, plain_punctuation
from sim.formats.toml import read_toml

MINUS, EN, EM = "\u2212", "\u2013", "\u2014"
OPEN, CLOSE, OPEN_1, CLOSE_1 = "\u201c", "\u201d", "\u2018", "\u2019"


@pytest.mark.parametrize("dash", [MINUS, EN, EM, "\u2010", "\u2011", "\uff0d"])
@pytest.mark.parametrize("space", ["\u00a0", "\u2009", "\u202f", " \u200b"])
def test_typeset_signs_and_spaces_are_decoded_as_plain_ones(dash, space):
    row = "2020-01-01T00:00:00 -0.5 1e-3"
    assert decode(row.replace("-", dash).replace(" ", space).encode(), "f") == row


def test_plain_punctuation_keeps_the_columns_of_a_tle():
    assert plain_punctuation(f"{OPEN}{MINUS}.00002182\u00a0 00000{EN}0{CLOSE}") == (
        '"-.00002182  00000-0"'
    )


def test_curly_quotes_around_an_xml_attribute_are_read_and_others_are_kept():
    xml = (
        f'<?xml version={OPEN}1.0{CLOSE}?><a b={OPEN}1{CLOSE} c="2{CLOSE} d={OPEN_1}3{CLOSE_1} '
        f'e="it{CLOSE_1}s">{OPEN}x{CLOSE}</a>'
    )
    root = ElementTree.fromstring(decode(xml.encode(), "f"))
    assert root.attrib == {"b": "1", "c": "2", "d": "3", "e": f"it{CLOSE_1}s"}
    assert root.text == f"{OPEN}x{CLOSE}"


def toml(tmp_path, text):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    return read_toml(tmp_path / "s.toml").data


@pytest.mark.parametrize("dash", [MINUS, EN, EM])
@pytest.mark.parametrize("quotes", [OPEN + CLOSE, "\u201e\u201c", OPEN_1 + CLOSE_1, '""'])
def test_typeset_toml_reads_like_plain(tmp_path, dash, quotes):
    plain = "a = -1e-3 # it's\nb = [<-z>, <x # y>]\nc = 2020-01-02T03:04:05Z\nd = <00000-0>\n"
    typeset = plain.replace("-", dash).replace("<", quotes[0]).replace(">", quotes[1])
    meant = tomllib.loads(plain.replace("<", '"').replace(">", '"'))
    assert toml(tmp_path, typeset.replace(" = ", "\u202f=\u00a0")) == meant


def test_prose_and_file_names_in_toml_stay_as_typed(tmp_path):
    (tmp_path / f"days 1{EN}3.oem").touch()
    text = f'a = "the {OPEN}big{CLOSE} one {EM} Io{CLOSE_1}s"\nb = "days 1{EN}3.oem"\n'
    text += f"c = '''\n{OPEN}x{CLOSE}'''\n"
    assert toml(tmp_path, text) == tomllib.loads(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 2020-01-02T03:04:05+23:00", "no time zone"),
        (f'a = 1\nb = {OPEN}x"y{CLOSE}z', "line 2"),
        ("a = \u00ad1", "soft hyphen"),
    ],
)
def test_toml_that_cannot_be_read_is_told_why(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        toml(tmp_path, text)
