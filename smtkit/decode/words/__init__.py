"""Translating word by word with IBM Model 4 (Germann et al. 2001).

This is the noisy channel. The input f is imagined to have been made from the output e, so the search is for

    the e and a that maximise  P(e) * P(f, a | e)

where P(e) is the language model and P(f, a | e) is Model 4 in the direction from target to source. An input word
may be spurious and leave no trace. An output word may have fertility 0 and stand for nothing.

    problem.py  what may translate one input, and the score of a translation
    stack.py    a beam search that builds e from left to right
    greedy.py   hill-climbing from the gloss
    decoder.py  the saved models, and text in and out
"""
