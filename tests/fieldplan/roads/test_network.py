import heapq
import math
import random

import numpy as np
import pytest

from fieldplan.files.documents import validate
from fieldplan.roads.network import load_roads
from fieldplan.roads.spec import Closure, Roads
from fieldplan_messages.errors import InputError

NODES = "id,lat,lon\na,0.5,179.99\nb,0.5,-179.99\nc,0.51,-179.99\n"
GRAPHML = """<?xml version='1.0' encoding='utf-8'?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d4" for="node" attr.name="y" attr.type="string"/>
  <key id="d5" for="node" attr.name="x" attr.type="string"/>
  <key id="d8" for="edge" attr.name="length" attr.type="string"/>
  <key id="d9" for="edge" attr.name="maxspeed" attr.type="string"/>
  <key id="d10" for="edge" attr.name="travel_time" attr.type="string"/>
  <graph edgedefault="directed">
    <node id="11"><data key="d4">40.0</data><data key="d5">-73.0</data></node>
    <node id="12"><data key="d4">40.01</data><data key="d5">-73.0</data></node>
    <node id="13"><data key="d4">40.02</data><data key="d5">-73.0</data></node>
    <edge source="11" target="12" id="0"><data key="d8">1609.344</data>
      <data key="d9">['20 mph', '40 mph']</data></edge>
    <edge source="11" target="12" id="1"><data key="d8">9000</data></edge>
    <edge source="12" target="13" id="0"><data key="d8">2000</data></edge>
    <edge source="13" target="11" id="0"><data key="d8">1</data><data key="d10">30.0</data></edge>
  </graph>
</graphml>"""


@pytest.fixture
def network(tmp_path):
    def network(arcs, nodes=NODES, **settings):
        (tmp_path / "nodes.csv").write_text(nodes)
        (tmp_path / "arcs.csv").write_text(arcs)
        return load_roads(Roads(nodes="nodes.csv", arcs="arcs.csv", **settings), tmp_path)

    return network


def test_manhattan_times_are_the_checked_ones(shared):
    roads = load_roads(Roads(nodes="manhattan-nodes.csv", arcs="manhattan-arcs.csv"), shared / "roads")
    minutes = roads.minutes_between(np.array([roads.index[node] for node in "135"]))
    assert minutes[[0, 2, 1, 0], [2, 0, 0, 1]] == pytest.approx([8.786, 10.309, 6.877, 7.020], abs=0.001)


def test_a_random_graph_with_free_and_parallel_arcs_matches_a_plain_dijkstra(network):
    draw = random.Random(1)
    arcs = [(draw.randrange(30), draw.randrange(30), draw.choice([0, 1, 2.5, 7])) for _ in range(70)]
    arcs += [(tail, head, 3) for tail, head, _ in arcs[:20]]
    nodes = "id,lat,lon\n" + "".join(f"{node},1,{node}\n" for node in range(30))
    roads = network("from,to,minutes\n" + "".join("{},{},{}\n".format(*arc) for arc in arcs), nodes)
    expected = np.full((30, 30), math.inf)
    for source in range(30):
        queue = [(0, source)]
        while queue:
            minutes, node = heapq.heappop(queue)
            if minutes < expected[source, node]:
                expected[source, node] = minutes
                for _, head, step in (arc for arc in arcs if arc[0] == node):
                    heapq.heappush(queue, (minutes + step, head))
    assert np.isinf(expected).any()
    assert np.array_equal(roads.minutes_from(range(30)), expected)
    assert np.array_equal(roads.minutes_to(range(30)), expected.T)


def test_lengths_speeds_and_closures(network):
    arcs = "u,v,length,speed_kph,oneway\na,b,1000,60,no\nb,c,1000,,no\na,c,9000,60,yes\n"
    assert network(arcs, speed_factor=0.5).minutes_from(0).tolist() == [[0, 2, 5]]
    assert network(arcs, closures=[Closure(between=("b", "a"))]).minutes_from([0, 2])[:, :2].tolist() == [
        [0, 10.5],
        [math.inf, 1.5],
    ]
    slowed = Closure(lat=0.5, lon=180, radius_m=20, speed_factor=0.25)  # half way along a to b
    assert network(arcs).closed([slowed]).minutes_from(0).tolist() == [[0, 4, 5.5]]
    with pytest.raises(InputError, match="touches no street"):
        network(arcs, closures=[Closure(lat=5, lon=5)])


def test_nearest_crosses_the_180th_meridian_and_shuns_a_one_way_stub(network):
    roads = network("from,to,minutes\na,b,1\nb,a,1\nb,c,1\n")
    nodes, metres = roads.nearest([0.5, 0.51], [-179.999, -179.99])
    assert (nodes.tolist(), metres.round().tolist()) == ([1, 1], [1001, 1112])


def test_graphml_as_osmnx_saves_it(tmp_path):
    (tmp_path / "city.graphml").write_text(GRAPHML)
    roads = load_roads(Roads(graphml="city.graphml"), tmp_path)
    assert roads.minutes_from([0, 2]) == pytest.approx(np.array([[0, 2, 5], [0.5, 2.5, 0]]))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("40.01", "4429000.5", "node 12: has no latitude"),
        (">2000<", ">-1<", "edge 12 to 13"),
        ('target="13"', 'target="14"', "missing node 14"),
        ("</graphml>", "", "is not GraphML"),
        ("<graphml ", '<!DOCTYPE g [<!ENTITY e "x">]><graphml ', "is not GraphML"),
    ],
)
def test_bad_graphml_is_named(tmp_path, old, new, complaint):
    (tmp_path / "city.graphml").write_text(GRAPHML.replace(old, new))
    with pytest.raises(InputError, match=complaint):
        load_roads(Roads(graphml="city.graphml"), tmp_path)


@pytest.mark.parametrize(
    ("row", "complaint"), [("a,z,1", "to 'z' is not a node"), ("a,b,-1", "out of range")]
)
def test_a_bad_arc_is_named(network, row, complaint):
    with pytest.raises(InputError, match=f"row 2: .*{complaint}"):
        network(f"from,to,minutes\n{row}\n")


def test_the_section_needs_one_source():
    with pytest.raises(InputError, match="needs one road network"):
        validate(Roads, {"nodes": "nodes.csv"}, "theatre")
