"""Whatever is typed, the only outcomes are a result or an InputError."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from sparewise.models import Design, InputError, evaluate
from sparewise.models._base.keys import Kind
from sparewise.studies import fit, load_study, read_log
from sparewise.studies._examples import example
from sparewise.studies._kinds.fleet.keys import KEYS
from sparewise.studies._portfolio.sites import read_sites
from sparewise.studies.cli import _values

fuzz = settings(max_examples=300, derandomize=True, deadline=None, database=None)
PIECES = [
    *[
        "0",
        "1",
        "2",
        "13",
        "59",
        "999",
        "2024",
        "1e400",
        "1e-400",
        "1e99999",
        "-",
        "+",
        ".",
        ",",
        ":",
        "/",
        "%",
        "e",
        "'",
        '"',
        "[",
        "]",
        "{",
        "}",
        "=",
        "#",
        "T",
        "Z",
        "h",
        "m",
        "days",
        "per",
        "year",
        "auto",
        "min",
        "max",
    ],
    *("$", "€", "k", "M", "km", "miles", "FIT", "nines", "failures", "000", "⁶", "“", "”", "```"),
    *(
        "log",
        "nan",
        "inf",
        "Jan",
        "pm",
        "UTC",
        "2024-01-31",
        "1/2/24",
        "12:30",
        " ",
        "\xa0",
        "²",
        "٣",
        "\x00",
        "\n",
        ";",
    ),
]
typed = st.one_of(st.lists(st.sampled_from(PIECES), max_size=7).map("".join), st.text(max_size=8))
values = st.recursive(
    st.one_of(typed, st.integers(), st.integers(0, 9), st.floats(), st.booleans(), st.none(), st.dates()),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["min", "max", "mode.mtbf", "price", "life", "interest"]), inner)
    ),
    max_leaves=4,
)
known = st.sampled_from([f"{section}.{key}" for section, keys in KEYS.items() for key in keys] + ["title", "time_unit"])
paths = st.one_of(known, known.map(lambda path: f"{path}.max"), st.tuples(known, typed).map(".".join), typed)
BASE = load_study("reneging-m-M")


@fuzz
@given(st.dictionaries(paths, values, max_size=2))
def test_values_and_paths(changes):
    with suppress(InputError):
        study = BASE.with_values(changes)
        assert 0 <= evaluate(study, Design(repairers=5, spares=4)).measures.availability <= 1


@fuzz
@given(st.sampled_from([*KEYS, "uncertainty", "format", "title"]), values)
def test_whole_sections(section, value):
    with suppress(InputError):
        assert load_study(BASE.to_dict() | {section: value}).system.modes


@fuzz
@given(st.integers(0, 900), st.integers(0, 9), typed)
def test_damaged_study_files(tmp_path_factory, at, length, text):
    path, whole = tmp_path_factory.getbasetemp() / "fuzz.toml", example("pumps")
    path.write_text(whole[:at] + text + whole[at + length :], encoding="utf-8")
    with suppress(InputError):
        assert load_study(path).system.modes


@fuzz
@given(typed, st.sampled_from(Kind))
def test_ranges_and_settings(text, kind):
    with suppress(InputError):
        assert len(_values.series("--times", f"1:{text}:3,{text}", kind, "hour", 100)) <= 110
    with suppress(InputError):
        assert load_study("pumps", _values.settings([f"costs.short={text}"])).costs.short >= 0


@fuzz
@given(
    st.sampled_from(["end", "duration"]),
    st.lists(st.tuples(typed, typed), min_size=1, max_size=4),
    st.binary(max_size=2),
)
def test_logs(tmp_path_factory, end_header, rows, tail):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes("\n".join([f"unit,start,{end_header}", *(f"a,{a},{b}" for a, b in rows)]).encode() + tail)
    with suppress(InputError):
        found = fit(read_log(path, skip_bad_rows=True), 9)
        assert found.to_dict()["outages"] >= 1 and str(found)


@fuzz
@given(paths, typed)
def test_site_tables(tmp_path_factory, header, cell):
    path = tmp_path_factory.getbasetemp() / "sites.csv"
    path.write_text(f"name,{header}\na,{cell}\n", encoding="utf-8")
    with suppress(InputError):
        assert read_sites(BASE, path, None, None)[0]
