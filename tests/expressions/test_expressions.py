"""The language of rules, against Python's own."""

import math
import random

import numpy as np
import pytest

from sim.expressions import Kind, Truths, Vocabulary, Words, evaluate, kind_of, parse

VOCABULARY = Vocabulary(
    {
        "a": Kind("number"),
        "b": Kind("number"),
        "lit": Kind("condition"),
        "mode": Kind("word", frozenset(["off", "on", "standby"])),
        "fixed": Kind("word", frozenset(["nominal"])),
    }
)
A, B = np.array([0.5, -2.0, 3.0, 7.25]), np.array([1.5, 4.0, 3.0, -1.0])
LIT, MODES = np.array([True, False, True, False]), ["on", "off", "standby", "on"]


class Given:
    def __init__(self, a=A):
        mode = Words(("on", "off", "standby"), np.array([0, 1, 2, 0]))
        self.values = {"a": a, "b": B, "lit": Truths.of(LIT), "mode": mode}

    def of_name(self, name):
        return self.values[name]


def number(draw, depth):
    if not depth:
        return draw.choice(["a", "b", "2", "0.5", "-3", "pi"])
    x, y = number(draw, depth - 1), number(draw, depth - 1)
    forms = [f"({x} {sign} {y})" for sign in "+-*"] + [f"min({x}, {y})", f"atan2({x}, 1 + {y}**2)"]
    forms += [f"abs({x})", f"-{x}", f"({x} / 4)", f"({x} % 3)", f"sin({x})", f"hypot({x}, {y})"]
    return draw.choice([*forms, f"({x} if {condition(draw, depth - 1)} else {y})"])


def condition(draw, depth):
    if not depth:
        words = [
            "mode == 'on'",
            "'off' != mode",
            "mode in ['off', 'standby']",
            "mode not in ('on',)",
        ]
        return draw.choice([*words, "lit", "True", "a < b", "a == b", "a != b", "0 <= a <= b"])
    p, q = condition(draw, depth - 1), condition(draw, depth - 1)
    forms = [f"({p} and {q})", f"({p} or {q})", f"(not {p})", f"(({p}) == ({q}))"]
    forms += [f"({p} if {q} else lit)", f"(('on' if {p} else 'off') == mode)"]
    return draw.choice([*forms, f"{number(draw, depth - 1)} > 0.123"])


def test_random_expressions_mean_what_they_do_in_python():
    draw = random.Random(1)
    for _ in range(400):
        text = draw.choice([number, condition])(draw, 3)
        kind = kind_of(parse(text), VOCABULARY)
        ours = evaluate(parse(text), Given())
        rows = zip(A.tolist(), B.tolist(), LIT.tolist(), MODES, strict=True)
        names = [
            vars(math) | dict(zip(("a", "b", "lit", "mode"), row, strict=True)) for row in rows
        ]
        python = [eval(text, row) for row in names]
        if kind.name == "number":
            assert np.broadcast_to(ours, 4) == pytest.approx(python), text
        else:
            assert np.broadcast_to(ours.true, 4).tolist() == python, text
            assert np.all(ours.true != ours.false), text


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("a > 1", None),
        ("a != 1", None),
        ("not a > 1", None),
        ("1 / (b - b) > 0", None),
        ("max(a, 1) > 0", None),
        ("(1 if a > 0 else 2) > 0", None),
        ("a > 1 or b < 9", True),
        ("a > 1 and b > 9", False),
    ],
)
def test_what_is_not_a_number_decides_nothing(text, outcome):
    truths = evaluate(parse(text), Given(A * np.nan))
    assert (truths.true.all(), truths.false.all()) == (outcome is True, outcome is False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mod == 'on'", "no name mod. Did you mean mode?"),
        ("mode == 'onn'", "mode is never 'onn'. Did you mean on?"),
        ("mode in ['on', 'stanby']", "Did you mean standby?"),
        ("fixed == 'nomnal'", "Did you mean nominal?"),
        ("mode == on", "For the word, write 'on'"),
        ("mode = 'on'", "Write == to compare"),
        ("lit && lit", "Write and"),
        ("lit & lit", "Write and"),
        ("a ^ 2", "** for a power"),
        ("mode is 'on'", "== in place of is"),
        ("mode > 'on'", "mode is a word, where a number is needed"),
        ("mode == 1", "1 is a number, where a word is needed"),
        ("a and lit", "a is a number, where a condition is needed"),
        ("mode == 'on' or 'off'", "'off' is a word, where a condition"),
        ("lit + 1", "lit is a condition"),
        ("1 if lit else 'on'", "make them alike"),
        ("sqr(a)", "Did you mean sqrt?"),
        ("min(a)", "2 or more"),
        ("atan2(a)", "takes 2"),
        ("a in b", "must be followed by a list"),
        ("[1, 2] == a", "a list may only"),
        ("lit # and a > 1", "would hide"),
        ("__import__('os').getcwd()", "cannot be used"),
        ("a.real", "cannot be used"),
        ("[x for x in (1, 2)]", "cannot be used"),
        ("1e999", "not a number"),
        ("", "cannot be read"),
        ("a + " * 300 + "a", "limit of 1000 characters"),
        ("-" * 60 + "a", "nested more than 40"),
        ("lit == (" * 16 + "lit" + ") == lit" * 16, "too many comparisons"),
    ],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(ValueError, match=r".") as caught:
        kind_of(parse(text), VOCABULARY)
    assert words in str(caught.value)


def test_a_word_processor_and_letter_case_change_nothing():
    assert parse("Mode == \u2018ON\u2019 and\n a > \u22121") == parse("mode == 'on' and a > -1")


def test_a_state_that_no_command_changes_may_be_compared_with_another_word():
    assert kind_of(parse("fixed == 'survival'"), VOCABULARY).name == "condition"
