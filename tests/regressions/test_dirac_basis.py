"""Results hold each of the sixteen basis matrices in one form only."""

import uvpole


def test_the_dual_of_four_gammas_and_gamma5_leaves_no_unit_matrix():
    matrix = uvpole.expression("gamma[a]*gamma[b]*gamma[c]*gamma[e]*gamma5*levi[a,b,c,e]")
    assert matrix == uvpole.expression("-24*i")
    assert str(matrix) == "-24*i"
