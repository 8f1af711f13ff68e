"""The fertility models: IBM Models 3, 4 and 5 (Brown et al. 1993) and Model 6 (Och and Ney 2003).

A source sentence e_1 .. e_I becomes a target sentence f_1 .. f_J in four steps:

    1. Each source word chooses its fertility φ_i, the number of target words that it makes.       n(φ | e)
    2. After each of those words, a spurious word that nothing in the source explains may follow.  p1
    3. Each word is chosen: a translation of its source word, or of NULL if it is spurious.        t(f | e)
    4. The words are given positions. The spurious ones fill the positions that are left.

A source word with its target words is a cept. An alignment says which source position a_j made target word j, so

    P(f, a | e) = P(steps 1 to 3) * P(step 4)

The models share the first factor and differ in the second. Read the files in this order:

    state.py     the parameters, one sentence pair, and one alignment of it
    words.py     steps 1 to 3
    jumps.py     the kind of table that step 4 uses
    model3.py    step 4 by absolute position
    model4.py    step 4 by the distance from the previous cept
    model5.py    step 4 by counting vacant positions, so that no probability is lost
    model6.py    Model 4 mixed with the HMM
    search.py    hill-climbing to a good alignment, and its neighbours
    counting.py  the E step over those neighbours
    training.py  the E step for a batch, and the M step
    base.py      the four as steps of a scheme
"""
