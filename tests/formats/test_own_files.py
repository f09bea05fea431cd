"""Files as people save them: read rightly, or refused with the cause."""

import bz2
import gzip
import io
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.io import mmwrite

import admmlab
from admmlab import readers
from admmlab._base import limits

GRAPH = nx.wheel_graph(7)
NAMED = nx.relabel_nodes(GRAPH, dict(enumerate(["c", "e", "hub", "=1+1", "p", "é", "7"])))
EDGES = nx.to_pandas_edgelist(GRAPH)
VALUES = np.round(np.random.default_rng(0).standard_normal((9, 3)), 2)
FRAME = pd.DataFrame(VALUES, columns=["a", "b", "c"])
Q = np.array([[-3, 2, 0, 1], [2, 1, -4, 0], [0, -4, 5, 2], [1, 0, 2, -1]])


def write(file, content):
    if callable(content):
        content(file)
    else:
        file.write_bytes(content.encode() if isinstance(content, str) else content)
    return file


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


GRAPHS = {
    "index.csv": EDGES.to_csv(),
    "r.txt": EDGES.rename(index=lambda k: str(k + 1)).add(1).to_csv(sep=" ", index_label=False, quoting=2),
    "gephi.csv": EDGES.assign(Type="Undirected", Id=range(12)).rename(columns=str.title).to_csv(index=False, sep=";"),
    "ids.txt": (EDGES * 10 + 500).to_csv(index=False, header=False, sep="\t"),
    "named.csv": nx.to_pandas_edgelist(NAMED).to_csv(index=False),
    "named.txt": lambda file: nx.write_edgelist(NAMED, file),
    "edges.xlsx": EDGES.to_excel,
    "matrix.csv": nx.to_pandas_adjacency(NAMED).to_csv(),
    "numbered.csv": nx.to_pandas_adjacency(GRAPH, dtype=int).to_csv(),
    "metis.txt": "7 12\n" + "".join(" ".join(str(k + 1) for k in GRAPH[v]) + "\n" for v in GRAPH),
    "a.graphml": lambda file: nx.write_graphml(NAMED, file),
    "a.gml": lambda file: nx.write_gml(NAMED, file),
    "a.g6": lambda file: nx.write_graph6(GRAPH, file),
    "a.net": lambda file: nx.write_pajek(GRAPH, file),
    "a.npy": npy(nx.to_numpy_array(GRAPH)),
    "a.bz2": bz2.compress(EDGES.to_csv(index=False).encode(), 3),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph(name, tmp_path):
    graph = readers.read_graph(write(tmp_path / name, GRAPHS[name]))
    assert graph.n == 7
    assert nx.is_isomorphic(nx.Graph(graph.edges.tolist()), GRAPH)


def test_a_graphs_weights(tmp_path):
    weighted = nx.Graph([("a", "b", {"weight": 1.5}), ("b", "c", {"weight": -2}), ("c", "a", {"weight": 3})])
    frame = nx.to_pandas_edgelist(weighted)
    files = [
        lambda file: nx.write_edgelist(weighted, file),
        frame.to_csv(sep=";", decimal=","),
        lambda file: nx.write_graphml(weighted, file),
    ]
    for given in [weighted, frame, *(write(tmp_path / str(k), file) for k, file in enumerate(files))]:
        graph = readers.read_graph(given, weighted=True)
        assert (graph.labels, graph.weights.tolist()) == (["a", "b", "c"], [1.5, 3, -2])


QUBOS = {
    "a.csv": pd.DataFrame(Q).to_csv(index=False),
    "named.csv": pd.DataFrame(Q, list("wxyz"), list("wxyz")).iloc[::-1].to_csv(),
    "upper.txt": lambda file: np.savetxt(file, np.triu(Q) + np.triu(Q, 1)),
    "a.npy": npy(Q),
    "a.mtx": lambda file: mmwrite(file, sparse.coo_array(Q)),
    "a.qubo": "c title\np qubo 0 4 4 4\n0 0 -3\n1 1 1\n2 2 5\n3 3 -1\n0 1 4\n0 3 2\n1 2 -8\n2 3 4\n",
}


@pytest.mark.parametrize("name", QUBOS)
def test_a_qubo(name, tmp_path):
    assert_array_equal(readers.read_qubo(write(tmp_path / name, QUBOS[name])).Q, Q)


TABLES = {
    "twice.csv": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "id.csv": FRAME.assign(patient_id=[17, 4, 99, 3, 8, 21, 5, 60, 7]).to_csv(index=False),
    "hash.csv": FRAME.set_axis([f"#{k}" for k in range(9)]).to_csv(),
    "total.csv": pd.concat([FRAME, FRAME.sum().to_frame("Total").T]).to_csv(),
    "sums.csv": FRAME.assign(Sum=FRAME.sum(axis=1)).to_csv(index=False),
    "years.csv": FRAME.set_axis([2001, 2002, 2003], axis=1).set_axis(list("abcdefghi")).to_csv(),
    "comment.csv": FRAME.to_csv(index=False) + "#1,2,3\n# the end\n",
    "a.xlsx": lambda file: FRAME.to_excel(file, startrow=2, startcol=1),
    "a.npy": npy(VALUES),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_table(name, tmp_path):
    assert_allclose(readers.read_table(write(tmp_path / name, TABLES[name])).values, VALUES)


def test_truth_values_are_data_and_the_summary_says_what_was_left_out(tmp_path):
    table = readers.read_table(write(tmp_path / "a", FRAME.assign(flag=FRAME.a > 0, kind="x").to_csv(index=False)))
    assert_array_equal(table.values[:, 3], VALUES[:, 0] > 0)
    assert table.notes[0] == "read 9 rows and 4 columns (a, b, c, flag); left out the column kind"


@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "index": False, "na_rep": "nan"}], ids=str
)
def test_a_large_table_reads_like_a_small_one(style, tmp_path):
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((400, 30))).add_prefix("v").rename(index="r{}".format)
    frame.iloc[300, 7] = np.nan
    table = readers.read_table(write(tmp_path / "a", frame.to_csv(**style)), gaps=True)
    assert_array_equal(table.values, frame.to_numpy())
    assert (table.columns, table.labels) == (list(frame.columns), list(frame.index) * style.get("index", True))


@pytest.mark.parametrize(
    ("problem", "content", "words", "option"),
    [
        ("rcp", FRAME.set_axis([1990, 2000, 2010], axis=1).to_csv(index=False), "problem.header", {"header": True}),
        ("rcp", FRAME.to_csv(header=False), "problem.columns", {"columns": [2, 3, 4]}),
        ("rcp", pd.concat([FRAME, FRAME.sum().to_frame().T]).to_csv(index=False), "problem.rows", {"rows": 9}),
        ("rcp", EDGES.to_csv(index=False), "edge list", {"columns": "all"}),
        ("rcp", "p edge 4 3\ne 1 2\ne 2 3\ne 3 4\n", "DIMACS", None),
        ("robust_pca", "1,234;5\n2,345;6\n", "problem.decimal", {"decimal": ","}),
        ("theta_plus", "6 6\n6 2\n1 3\n2 4\n3 5\n4 6\n5 1\n", "problem.format", {"format": "metis"}),
        ("theta_plus", "left right\na b\nb c\n", "problem.header", {"header": True}),
        ("theta_plus", EDGES.to_csv(header=False), "problem.columns", {"columns": [2, 3]}),
        ("theta_plus", "from,to\nAnn,Bo\nann,Cy\n", "one vertex", {"header": True}),
        ("rcp", "a,b\n1.5 cm,2\n3 cm,4\n2 cm,1\n", "1.5 cm", {"columns": ["b"]}),
        ("sdp", "1\n1\n1\n1\n1 1 1 1 1\n*INTEGER\n*1\n", "integer", None),
        ("covariance_selection", "\n".join([",".join(["1.5"] * 200000)] * 2), "too large", None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 22 else "",
)
def test_a_file_with_two_meanings_is_refused_until_an_option_settles_it(problem, content, words, option, tmp_path):
    file = write(tmp_path / "a.txt", content)
    with pytest.raises(admmlab.AdmmlabError, match=words):
        admmlab.load(problem, file)
    assert option is None or admmlab.load(problem, file, **option).notes[0].startswith("read")


def test_one_triangle_stands_for_both(tmp_path):
    G = np.corrcoef(VALUES.T)
    for given in (np.tril(G), write(tmp_path / "a", pd.DataFrame(np.where(np.tri(3), G, np.nan)).to_csv())):
        assert_allclose(admmlab.solve(admmlab.load("nearest_correlation", given)).X, G, atol=1e-4)


def test_slips_and_idle_options_are_noted(tmp_path):
    notes = admmlab.load("biq", write(tmp_path / "a", "3 2\n1 2 1\n2 3 1\n"), missing=0).notes
    assert all(words in " ".join(notes) for words in ("problem=maxcut", "problem.missing cannot"))


def test_sdpas_other_spellings(tmp_path):
    texts = ["2\n2\n2 -1\n{2, 1}\n{ {{0,1},{1,0}} {1} }\n{ {{1,0},{0,0}} {1} }\n{ {{0,0},{0,1}} {0} }\n"]
    texts += ["3\n2\n2 -1\n2 1 0\n0 1 1 2 1\n0 2 1 1 1\n1 1 1 1 1\n1 2 1 1 1\n2 1 2 2 1\n"]
    for text in texts:
        assert admmlab.solve(admmlab.load("sdp", write(tmp_path / "a", text))).objective == pytest.approx(3, rel=1e-5)


def written(problem, folder):
    return {
        file.name: file.read_text("utf-8-sig").splitlines()
        for file in problem.save_outputs(admmlab.solve(problem).solution, folder)
    }


def test_labels_come_back_as_text_and_in_place(tmp_path):
    rows = written(admmlab.load("theta_plus", NAMED), tmp_path)["rounded.csv"]
    assert [row.split(",")[0] for row in rows] == ["vertex", "c", "e", "hub", "'=1+1", "p", "é", "7"]
    file = write(tmp_path / "a", "name,x,@y,z\nann,1,,2\n,,,\nbob,2,,?\ncy,9,,9\n")
    rows = written(admmlab.load("robust_pca", file), tmp_path)["low_rank.csv"]
    assert (rows[0], rows[2], [row.split(",")[0] for row in rows[3:]]) == ("name,x,'@y,z", ",,,", ["bob", "cy"])
    rows = written(admmlab.load("rcp", file, clusters=1, missing="drop"), tmp_path)["rounded.csv"]
    assert rows == ["name,cluster", "ann,0", ",", "bob,", "cy,0"]


def test_a_mask_means_missing():
    masked = np.ma.masked_array(VALUES, VALUES > 1)
    assert_array_equal(np.isnan(readers.read_table(masked, gaps=True).values), masked.mask)
    with pytest.raises(admmlab.AdmmlabError, match="missing"):
        admmlab.load("rcp", masked)


def test_a_cgroup_above_ours_limits_the_memory(tmp_path, monkeypatch):
    (tmp_path / "jobs/ours").mkdir(parents=True)
    (tmp_path / "jobs/memory.max").write_text(str(2**28))
    monkeypatch.setattr(limits, "_MEMBERSHIP", write(tmp_path / "membership", "0::/jobs/ours\n"))
    monkeypatch.setattr(limits, "_CGROUPS", tmp_path)
    monkeypatch.setattr(limits, "_cgroup_limits", limits._cgroup_limits.__wrapped__)
    with pytest.raises(admmlab.AdmmlabError, match=r"cgroup allows 0\.25"):
        admmlab.load("biq", size=1000)
    with pytest.raises(admmlab.AdmmlabError, match="enough to read 6 MiB"):
        admmlab.load("rcp", write(tmp_path / "a.gz", gzip.compress(b"1 2\n" * 2**21)))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_limits_the_memory():
    code = "import admmlab, resource as r; r.setrlimit(r.RLIMIT_AS, (2**32, 2**32)); admmlab.load('biq', size=4000)"
    assert (
        "ulimit -v allows 4 GiB" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )


@pytest.mark.parametrize("name", ["hamming_7_5_6", "hamming_9_8"])
def test_a_theta_sdp_whose_cost_is_zero_on_the_edges(name, data):
    graph = readers.read_graph(data / "sedumi" / f"{name}.mat.gz")
    distances = {int(i ^ j).bit_count() for i, j in graph.edges}
    assert distances == set(map(int, name.split("_")[2:]))
