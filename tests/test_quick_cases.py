import itertools

from tests.quick_cases import covering


def test_a_grid_is_covered_by_as_many_cases_as_its_longest_side():
    grid = {"".join(each): set(each) for each in itertools.product("ab", "klmn", "xyz")}
    kept = covering(grid)
    assert len(kept) == 4
    assert set("".join(kept)) == set("abklmnxyz")
