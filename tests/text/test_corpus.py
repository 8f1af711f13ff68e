from hypothesis import given
from hypothesis import strategies as st

from smtkit.runtime.errors import DataError
from smtkit.text.corpus import Corpus, corpus_shards

side = st.text("aé ", max_size=3) | st.text("a|\t ", max_size=5)


@given(st.lists(st.tuples(side, side), max_size=5), st.sampled_from([" ||| ", "|||", "\t"]))
def test_joined_lines_split_the_same_in_blocks_as_one_by_one(pairs, separator):
    def outcome(read):
        try:
            return list(read(Corpus([separator.join(pair) for pair in pairs])))
        except DataError as error:
            return str(error)

    def in_blocks(corpus):
        for source, target in corpus_shards(corpus, 2):
            yield from zip(source.lines(), target.lines(), strict=True)

    assert outcome(in_blocks) == outcome(iter)
