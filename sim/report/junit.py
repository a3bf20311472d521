"""A verdict as JUnit XML: a test case per check."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sim.astro import time
from sim.checks import Result, Verdict
from sim.report.words import figure

FORMAT = 1
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def _story(check: Result) -> str:
    when = check.first_violation_us and time.utc_text(check.first_violation_us)
    facts = {key: figure(getattr(check, key)) for key in ("status", "worst", "limit", "margin")}
    facts |= {"unit": check.unit, "from": when or "", "cause": check.cause or ""}
    lines = [check.detail, *(f"{key}: {value}" for key, value in facts.items() if value)]
    return "\n".join(lines).strip()


def format_junit(verdict: Verdict, scenario: str) -> bytes:
    """A warning passes, with its text as the case's output."""
    counts = {"tests": str(len(verdict.checks)), "failures": str(len(verdict.failures))}
    root = Element("testsuites", counts, name="pyfsw", errors="0")
    suite = SubElement(root, "testsuite", counts, name=scenario, errors="0", skipped="0")
    SubElement(SubElement(suite, "properties"), "property", name="format", value=str(FORMAT))
    for check in verdict.checks:
        case = SubElement(suite, "testcase", classname=scenario, name=check.name)
        if check.status == "fail":
            SubElement(case, "failure", message=check.detail).text = _story(check)
        else:
            SubElement(case, "system-out").text = _story(check)
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
