import os
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.decode.config.moses_ini import read_config, write_config
from smtkit.decode.config.settings import make_config
from smtkit.runtime.errors import DataError

INI = """\
# Written by Moses
[input-factors]
0
[mapping]
0 T 0
[distortion-limit]
5
[feature]
UnknownWordPenalty
WordPenalty
PhraseDictionaryMemory name=TranslationModel0 num-features=2 path=table input-factor=0 output-factor=0 table-limit=7
Distortion
KENLM name=LM0 factor=0 path=lm order=3
[weight]
WordPenalty0= -1
TranslationModel0= 0.2 0.1
Distortion0= 0.3
LM0= 0.5
"""


def test_a_moses_file(tmp_path):
    (tmp_path / "moses.ini").write_text(INI)
    (tmp_path / "table.gz").touch()
    config = read_config(tmp_path / "moses.ini")
    assert config.weights == (1, -1, 0.2, 0.1, 0.3, 0.5)
    assert config.tunable == (False, True, True, True, True, True)
    assert (config.search.distortion_limit, config.search.table_limit) == (5, 7)
    assert config.features[2].files == {"path": os.path.realpath(tmp_path / "table.gz")}


@pytest.mark.parametrize(
    "saved",
    [
        INI.replace("\n", "\r\n").encode("utf-8-sig"),
        INI.replace("\n", "\r").encode(),
        INI.encode("utf-16"),
        INI.replace(" ", " \t ").replace("\n", "  \n\n").strip().encode(),
    ],
)
def test_other_ways_to_save_it(tmp_path, saved):
    (tmp_path / "clean").write_text(INI)
    (tmp_path / "other").write_bytes(saved)
    assert read_config(tmp_path / "other") == read_config(tmp_path / "clean")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Distortion\n", "OpSequenceModel path=osm\n", "line 12: smtkit has no feature OpSequenceModel"),
        (
            "[weight]",
            "LexicalReordering path=r type=hier-msd-bidirectional-fe\n[weight]\nLexicalReordering0= 1 1 1 1 1 1",
            "line 14: smtkit has no reordering type hier-msd-bidirectional-fe",
        ),
        ("0 T 0", "0 T 0\n0 T 1", "line 6: .*only as alternatives"),
        ("0 T 0", "0 T 0\n0 G 0", "line 6: .*only as alternatives"),
        ("0 T 0", "0 T 0\n1 T 1", "line 6: .*each of the 1 phrase table once"),
        ("table-limit=7", "table-limit=-7", "line 11: the table limit"),
        ("PhraseDictionaryMemory", "PhraseDictionaryCompact", "line 11: .*binary table.*processPhraseTableMin"),
        ("[weight]", "[weight-l]\n1\n[weight]", "line 15: the old layout cannot be mixed"),
        ("0.2 0.1", "0.2", "line 16: TranslationModel0 has 1 weight but 2 scores"),
        ("LM0= 0.5", "", "line 13: LM0 has no weights"),
        ("LM0= 0.5", "LM0= 0.5\nLM1= 1", "line 19: there are weights for LM1"),
        ("LM0= 0.5", "LM0= 0.5\nLM0= 1", "line 19: LM0 has weights on line 18 already"),
        ("LM0= 0.5", "LM0= 0,5", "line 18"),
        ("LM0= 0.5", "LM0= nan", "finite"),
        ("factor=0 path=lm", "factor=1 path=lm", "line 13: .* no setting factor=1"),
        ("[mapping]", "[lattice-samples]", r"line 4: smtkit has no setting \[lattice-samples\]"),
        ("\n5\n", "\nfive\n", "line 7"),
        ("# Written", "Written", "line 1: .*is this a moses.ini"),
    ],
)
def test_what_we_cannot_follow_is_refused_by_name(old, new, message):
    with pytest.raises(DataError, match=message):
        read_config(INI.replace(old, new).splitlines())


@given(
    weights=st.lists(st.floats(-1e6, 1e6), min_size=14, max_size=14),
    name=st.lists(st.sampled_from([*'ab #=[]é"\n\r\udce9', "&#x22;"]), min_size=1).map("".join),
    search=st.fixed_dictionaries(
        {},
        optional={
            "algorithm": st.sampled_from(["beam", "cube", "greedy"]),
            "distortion_limit": st.integers(-1, 9),
            "table_limit": st.integers(0, 50),
            "mbr_size": st.sampled_from([0, 50, 200]),
            "guess_unknown": st.booleans(),
            "markup": st.just("exclusive"),
        },
    ),
)
def test_what_is_written_reads_back(tmp_path, weights, name, search):
    folder = tmp_path.resolve()
    config = make_config(folder / name, folder / "lm").with_table_scores(scores=2)
    config = config.with_feature("LexicalReordering", path=folder / "reordering")
    config = config.with_feature("ClassLM", path=folder / "class-lm", classes=folder / "classes")
    config = config.with_weights(weights).with_search(**search)
    write_config(config, folder / "moses.ini")
    assert read_config(folder / "moses.ini") == config
    assert str(folder) not in (folder / "moses.ini").read_text("utf-8")


@given(st.integers(0, len(INI)), st.integers(0, 30), st.text('[]=#" \n-19e.xLM0', max_size=8))
def test_damage_gives_our_own_error(start, length, inserted):
    with suppress(DataError):
        read_config((INI[:start] + inserted + INI[start + length :]).splitlines())


OLD_INI = """\
[ttable-file]
0 0 0 2 table
0 0 0 1 other
[mapping]
0 T 0
1 T 1
[lmodel-file]
0 0 3 lm
[ttable-limit]
7
0
[distortion-file]
0-0 wbe-msd-bidirectional-fe-allff 6 reordering
[weight-d]
0.3
1
2
3
4
5
6
[weight-l]
0.5
[weight-t]
0.2
0.1
0.9
[weight-w]
-1
"""


def test_the_old_layout(tmp_path):
    config = read_config(OLD_INI.splitlines())
    assert [(f.kind, f.name, f.weights, f.files.get("path")) for f in config.features] == [
        ("UnknownWordPenalty", "UnknownWordPenalty0", (1,), None),
        ("WordPenalty", "WordPenalty0", (-1,), None),
        ("PhraseDictionaryMemory", "PhraseDictionaryMemory0", (0.2, 0.1), "table"),
        ("PhraseDictionaryMemory", "PhraseDictionaryMemory1", (0.9,), "other"),
        ("Distortion", "Distortion0", (0.3,), None),
        ("LexicalReordering", "LexicalReordering0", (1, 2, 3, 4, 5, 6), "reordering"),
        ("KENLM", "SRILM0", (0.5,), "lm"),
    ]
    write_config(config, tmp_path / "moses.ini")
    for same in (config, read_config(tmp_path / "moses.ini")):
        assert (same.search.table_limit, same.features[3].settings) == (7, {"table-limit": "0"})
    assert config.with_search(table_limit=5).features[3].settings == {}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9\n", "", "line 3: .*too few weights"),
        ("0.9\n", "0.9\n0.8\n", "line 28: .*more weights"),
        ("0 0 0 1", "12 0 0 1", "line 3: PhraseDictionaryCompact is a binary table"),
        ("0 0 0 1", "0 0,1 0 1", "line 3: .*input-factor=0,1"),
        ("0 0 3 lm", "lm", "line 8: expected 'TYPE 0 ORDER PATH'"),
    ],
)
def test_faults_in_the_old_layout(old, new, message):
    with pytest.raises(DataError, match=message):
        read_config(OLD_INI.replace(old, new).splitlines())


@given(st.integers(0, len(OLD_INI)), st.integers(0, 30), st.text('[]=#" \n-19e.x', max_size=8))
def test_damage_to_the_old_layout_gives_our_own_error(start, length, inserted):
    with suppress(DataError):
        read_config((OLD_INI[:start] + inserted + OLD_INI[start + length :]).splitlines())


@pytest.mark.parametrize("toolkit", ["SRILM", "IRSTLM"])
def test_other_toolkits_name_arpa_files(toolkit):
    assert read_config(INI.replace("KENLM", toolkit).splitlines()) == read_config(INI.splitlines())


def test_flags_that_mert_wrote_as_sections():
    search = read_config((INI + "[dl]\n2\n[mp]\n[v]\n0\n[ttable-limit]\n3").splitlines()).search
    assert (search.distortion_limit, search.punctuation_walls, search.table_limit) == (2, True, 3)


def test_a_file_is_found_beside_moses_ini_or_else_in_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(folder := tmp_path.resolve())
    (folder / "system").mkdir()
    (folder / "system/moses.ini").write_text(INI)
    for name in ("system/table.gz", "table", "lm.gz"):
        (folder / name).touch()
    found = [path for feature in read_config("system/moses.ini").features for path in feature.files.values()]
    assert found == [str(folder / "system/table.gz"), str(folder / "lm.gz")]
