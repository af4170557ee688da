import pytest

from fieldplan.roads.sources import read_tables
from fieldplan_messages.errors import InputError


@pytest.fixture
def read(tmp_path):
    def streets(arcs):
        (tmp_path / "nodes.csv").write_text("id,lat,lon\n1,-20.2,-70.1\n20,-20.3,-70.1\n")
        (tmp_path / "arcs.csv").write_text(arcs)
        return read_tables(tmp_path / "nodes.csv", tmp_path / "arcs.csv", 40)

    return streets


def test_ids_written_as_decimals_and_columns_of_no_account_are_read(read):
    streets = read("from,to,length_m,name\n1.0,20.0,2000,High Street\n")
    assert (list(streets.tail), list(streets.head), list(streets.minutes)) == ([0], [1], [3])


@pytest.mark.parametrize(
    ("arcs", "complaint"),
    [
        ("from,to,length_m,speed_mph\n1,20,2000,10\n", "'speed_mph', which would be ignored"),
        ("from,to,minutes,two way\n1,20,3,yes\n", "'two way', which would be ignored"),
        ("from,to,length_km\n1,20,2\n", "neither minutes nor length_m"),
        ("from,to,length_m,oneway\n1,20,,no\n", "'length_m' is empty"),
    ],
)
def test_no_default_stands_in_for_what_the_file_says_otherwise(read, arcs, complaint):
    with pytest.raises(InputError, match=complaint):
        read(arcs)
