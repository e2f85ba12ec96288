"""The package keeps up with the command's flags, and with its wording."""

import inspect
import re

import epikernel
import pytest
from conftest import ROOT, command
from epikernel._keywords import SWITCHES, flag_of
from epikernel._messages import KEYWORDS, PROSE, Translator, with_keywords

FUNCTIONS = ["simulate", "observe", "read", "fit", "forecast", "solve"]
ONLY_FLAGS = {"--help", "--json"}
ONLY_KEYWORDS = {"simulate": {"--name", "--series"}}


def flags_of(name):
    """Map each flag in the help to whether it takes a value."""
    listed = command(f"{name} --help").partition("\nFlags:\n")[2]
    rows = re.findall(r"(?m)^ +(?:-\w, )?(--[\w-]+)( \S)?", listed)
    return {flag: bool(value) for flag, value in rows}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_keywords_are_the_flags(name):
    parameters = inspect.signature(getattr(epikernel, name)).parameters.values()
    keywords = {flag_of(p.name): p.name for p in parameters if p.kind == p.KEYWORD_ONLY}
    flags = flags_of(name)
    assert keywords.keys() - ONLY_KEYWORDS.get(name, set()) == flags.keys() - ONLY_FLAGS
    for flag in flags.keys() - ONLY_FLAGS:
        assert flags[flag] == (keywords[flag] not in SWITCHES), flag


def test_an_unknown_keyword_gets_the_nearest():
    with pytest.raises(TypeError, match="'R0'. Did you mean 'r0'"):
        epikernel.simulate(R0=2)
    with pytest.raises(TypeError, match="'from'"):
        epikernel.simulate(**{"from": 2})


def test_every_word_after_a_flag_is_known_as_prose_or_as_a_value():
    """Fails when a new message would come out as, say, population="sets"."""
    values = {"none", "all", "cpu", "cuda"}
    for name in FUNCTIONS:
        for choices in re.findall(
            r"--[\w-]+ (\w+(?:\|[\w-]+)+)", command(f"{name} --help")
        ):
            values |= set(choices.split("|"))
    assert not values & PROSE
    sources = [*ROOT.glob("cmd/epikernel/*.go"), *ROOT.glob("engine/**/*.go")]
    found = set()
    for source in sources + [*ROOT.glob("cuda/*.go"), *ROOT.glob("cpu/*.go")]:
        if source.name.endswith("_test.go") or re.search(
            "study|bench|merge", str(source)
        ):
            continue
        code = re.sub(
            r"(?m)^\s*//.*|(?<== )`[^`]*`|(?:Long|Example): +`[^`]*`",
            "",
            source.read_text("utf-8"),
        )
        for flag, word in re.findall(r"(--[a-z][\w-]+) ([a-z]+)\b(?![:=])", code):
            if flag in KEYWORDS and KEYWORDS[flag] not in SWITCHES:
                found.add(word)
    assert len(found) > 30
    assert found - PROSE - values == set()


@pytest.mark.parametrize(
    ("said", "meant"),
    [
        ("Try --lags 40.", "Try lags=40."),
        ("give --cumulative or --incident", "give cumulative=True or incident=True"),
        ("--population sets it", "`population` sets it"),
        ("--sum-over is 0, but", "`sum_over` is 0, but"),
        ("fit it with --kernels A,D.", 'fit it with kernels="A,D".'),
        ("give --from 2024-01-31, or", 'give from_="2024-01-31", or'),
        (
            "as --generation-time gamma:mean=5,sd=2.",
            'as generation_time="gamma:mean=5,sd=2".',
        ),
        ("give --backlog always --coarsen 7", 'give backlog="always" coarsen=7'),
        ("give --infections 'New cases' too", 'give infections="New cases" too'),
        ("give --keep 'd'\\''Or'.", 'give keep="d\'Or".'),
        ("give --na -99; if", "give na=-99; if"),
        ("give --keep 007", 'give keep="007"'),
        ("--recoveries (none leaves them out)", "`recoveries` (none leaves them out)"),
        (
            'the column "a --each b" in x/--count',
            'the column "a --each b" in x/--count',
        ),
        ("Use 'epikernel simulate' to see", "Use epikernel.simulate to see"),
        ("nvidia-smi --compute-mode 0", "nvidia-smi --compute-mode 0"),
    ],
)
def test_flags_become_keywords(said, meant):
    assert with_keywords(said) == meant


def test_a_refused_value_names_its_keyword():
    said = 'invalid argument "x" for "-r, --r0" flag: strconv.ParseFloat: parsing "x": invalid syntax'
    said += "\nRun 'epikernel fit --help' for usage."
    assert Translator().error(said) == '`r0` is "x": it must be a number'
