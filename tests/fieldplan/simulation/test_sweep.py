import pytest

from fieldplan.simulation.sweep import MAX_CASES, combinations, read_sweeps
from fieldplan_messages.errors import InputError


@pytest.mark.parametrize(
    ("listed", "values"),
    [
        ("1, 1.5", [1, 1.5]),
        ("false,true", [False, True]),
        ("Souk El Arbaa,O'Hare,L'Oued", ["Souk El Arbaa", "O'Hare", "L'Oued"]),
        ("[1,0,0],[0,1,0]", [[1, 0, 0], [0, 1, 0]]),
        ("\"21.5, -158\",'22, -159'", ["21.5, -158", "22, -159"]),
        ('0,{distribution="exponential", mean=9}', [0, {"distribution": "exponential", "mean": 9}]),
    ],
)
def test_commas_within_a_value_stay_there(listed, values):
    assert read_sweeps([f"key={listed}"])[0].values == values


@pytest.mark.parametrize(
    "options", [["key"], ["=1,2"], ["k="], ["k=1,,2"], ["k=[1,2"], ["k=1,1"], ["k=1", "k=2"]]
)
def test_a_bad_sweep_is_refused(options):
    with pytest.raises(InputError, match="--sweep"):
        read_sweeps(options)


def test_sweeps_combine_up_to_a_limit():
    assert combinations(read_sweeps(["a=1,2", "b=3"])) == [("a=1", "b=3"), ("a=2", "b=3")]
    assert len(combinations(read_sweeps([f"a={','.join(map(str, range(MAX_CASES)))}"]))) == MAX_CASES
    with pytest.raises(InputError, match="65 cases"):
        combinations(read_sweeps([f"a={','.join(map(str, range(MAX_CASES + 1)))}"]))
