"""A small shader for each trait of real code: see tests/data/glsl/README.md."""

import csv
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

from viewer import glsl_function

FOLDER = Path(__file__).parents[1] / "data/glsl"
with (FOLDER / "manifest.tsv").open(encoding="utf-8") as stream:
    CASES = list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))


def assert_right(got, right):
    if isinstance(right, dict):
        assert got.keys() == right.keys()
        for name in right:
            assert_right(got[name], right[name])
    else:
        right = np.array(right, float)
        assert np.shape(got) == right.shape
        assert ((got == right) | np.isnan(right)).all(), got


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']}-{case['function']}")
def test_a_trait_of_real_code(case):
    options, arguments, right = (json.loads(case[key]) for key in ("options", "arguments", "right"))
    options["include_dirs"] = [FOLDER / name for name in options.get("include_dirs", ())]
    args, named = ((), arguments) if isinstance(arguments, dict) else (arguments, {})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        got = glsl_function(FOLDER / case["file"], case["function"], **options)(*args, **named)
    assert_right(got, right)
    assert len(caught) == (case["warns"] == "yes")
