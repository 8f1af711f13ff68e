import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtkit.align.links.symmetrize import METHODS, symmetrize
from smtkit.runtime.errors import UsageError


def merge_slowly(forward, reverse, method):
    chosen = forward | reverse if method == "union" else forward & reverse

    def free_words(i, j):
        return all(i != s for s, _ in chosen) + all(j != t for _, t in chosen)

    steps = [(0, 1), (0, -1), (1, 0), (-1, 0)] + [(1, 1), (1, -1), (-1, 1), (-1, -1)] * ("diag" in method)
    for _ in range(len(forward | reverse) * ("grow" in method)):
        for i, j in sorted(forward | reverse):
            if free_words(i, j) and any((i + di, j + dj) in chosen for di, dj in steps):
                chosen.add((i, j))
    for i, j in (sorted(forward) + sorted(reverse)) * ("final" in method):
        if free_words(i, j) >= 1 + method.endswith("and"):
            chosen.add((i, j))
    return chosen


def spelled(links):
    return " ".join(f"{i}-{j}" for i, j in sorted(links))


link_sets = st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=10)


@pytest.mark.parametrize("method", METHODS)
@given(lines=st.lists(st.tuples(link_sets, link_sets), max_size=3))
def test_equals_the_definition(method, lines):
    merged = symmetrize([spelled(f) for f, _ in lines], [spelled(r) for _, r in lines], method=method)
    assert list(merged) == [spelled(merge_slowly(f, r, method)) for f, r in lines]


@pytest.mark.parametrize("method", [method for method in METHODS if method != "grow"])
def test_equals_atools(smtkit, shared, method):
    folder = shared / "reference"
    merged = smtkit("symmetrize", folder / "forward.al", folder / "reverse.al", "--method", method)
    assert merged.out == (folder / f"{method}.al").read_text()


def test_command_offers_every_method(smtkit):
    assert f"[{'|'.join(METHODS)}]" in smtkit("symmetrize", "--help").out


def test_unknown_method_lists_the_valid_ones():
    with pytest.raises(UsageError, match="intersect, union, grow"):
        symmetrize([], [], method="both")


@pytest.mark.parametrize(
    ("reverse", "complaint"), [("0-0\n", "has 1 line but"), ("0-0\n1:1\n", "line 2: '1:1' is not a link")]
)
def test_bad_input_leaves_no_output(smtkit, tmp_path, reverse, complaint):
    (tmp_path / "forward").write_text("0-0\n1-1\n")
    outcome = smtkit("symmetrize", tmp_path / "forward", "-", "-o", tmp_path / "links", stdin=reverse)
    assert outcome.code == 1 and complaint in outcome.err
    assert not (tmp_path / "links").exists()
