"""The check of the core's structure, on small cores that keep and break each rule."""

import runpy

import pytest
from support import ROOT

faults = runpy.run_path(str(ROOT / ".ci/check-layers"))["faults"]
SOUND = {
    "include/fsw/state.h": "typedef int fsw_computer;",
    "include/fsw/state/steering.h": "",
    "src/base/trig.h": "void trig(void); /* no fsw_computer here */",
    "src/base/trig.c": '#include "trig.h"\nvoid trig(void) {}',
    "src/executive/tick.h": '#include "fsw/state.h"\nvoid tick(void);',
    "src/executive/tick.c": '#include "../base/trig.h"\nvoid tick(void) { trig(); }',
}


def check(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text + "\n")
    return "\n".join(faults(folder.resolve()))


def test_a_sound_core_passes(tmp_path):
    assert check(tmp_path, SOUND) == ""


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ({"src/loose.c": ""}, "src/loose.c is in no layer"),
        ({"src/data/a.h": '#include "../executive/tick.h"'}, "includes src/executive/tick.h"),
        ({"src/data/a.h": '#include "fsw/state/steering.h"'}, "state/steering.h, which is in"),
        ({"src/protection/a.h": "#include <fsw/state.h>"}, "includes include/fsw/state.h"),
        ({"src/protection/a.h": "void a(fsw_computer *c);"}, "names fsw_computer"),
        ({"src/data/a.c": "void tick(void); void a(void) { tick(); }"}, "calls src/executive"),
        ({"src/data/a.h": '#include "b.h"', "src/data/b.h": '#include "a.h"'}, "form a cycle"),
        (
            {
                "src/data/a.c": "void b(void); void a(void) { b(); }",
                "src/data/b.c": "void a(void); void b(void) { a(); }",
            },
            "form a cycle: src/data/",
        ),
    ],
)
def test_each_breach_is_named(added, message, tmp_path):
    assert message in check(tmp_path, SOUND | added)
