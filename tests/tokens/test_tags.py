import pytest

from smtkit.tokens.tags import BrokenTags, Tag, split_tags


def test_tags_know_their_place_and_their_partner():
    plain, tags = split_tags('Go <a href="x>y">to <B>it</b></a><br> now')
    assert plain == "Go to it now"
    assert tags == [
        Tag('<a href="x>y">', 3, 3),
        Tag("<B>", 6, 2),
        Tag("</b>", 8, 1),
        Tag("</a>", 8, 0),
        Tag("<br>", 8, None),
    ]


@pytest.mark.parametrize(
    "line", ["a < b > c", "1<2 and 3>2", "git add <file>", "<user name> left", "<a@b.org>", "x]]>"]
)
def test_what_only_looks_like_a_tag_stays_text(line):
    assert split_tags(line) == (line, [])


@pytest.mark.parametrize("tag", ["</b>", "<b>", "<x id='1'/>", "<img src=a.png>", "<!-- a <b> -->", "<0/>", "<?pi x?>"])
def test_a_lone_tag_is_taken_out(tag):
    assert split_tags(f"a{tag} b") == ("a b", [Tag(tag, 1, None)])


@pytest.mark.parametrize(
    "opening",
    [r"<a href=\"x y\">", "<a href={url} on={() => go({a})}>", "<a=#f00>", "<a href=h://x/?a=1>", '<a b="c"d="e">'],
)
def test_attributes_as_programs_write_them(opening):
    assert split_tags(f"x {opening}y</a>", strict=True) == ("x y", [Tag(opening, 2, 1), Tag("</a>", 3, 0)])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("<b>a", "<b> is not closed"),
        pytest.param("<b>" * 999 + "</b>" * 999, "inside 200 open tags", id="deep"),
        ("a</i>", "</i> closes a tag that is not open"),
        ("<b><i>a</b></i>", "<i> is still open at </b>"),
    ],
)
def test_strict_reading_names_the_tag_without_a_partner(line, cause):
    with pytest.raises(BrokenTags, match=cause):
        split_tags(line, strict=True)


@pytest.mark.parametrize("attribute", ["b=c}d", 'b="c"', "b={c}", "b=c=d "])
def test_a_long_tag_that_never_ends_is_text(attribute):
    line = f"<a {attribute * 200}"
    assert split_tags(line) == (line, [])
