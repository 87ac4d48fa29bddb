"""Each format's dialects read to the same network."""

import itertools
import re

import numpy as np
import pytest
from formats.samples import BIF, DNE, DSC, NET, TEXTS, UAI, XDSL, XMLBIF, assert_same, edited, read, table_of

from paretomap import ParetoMapWarning

pytestmark = pytest.mark.filterwarnings("error")

ROWS = BIF[BIF.index("  (wet, gale)") : -2]
USUAL = "0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.55 0.45 0.95 0.05"
CHILD_SLOWEST = "0.1 0.2 0.3 0.4 0.55 0.95 0.9 0.8 0.7 0.6 0.45 0.05"
NETICA_TABLE = DNE[DNE.index("  probs =\n") : DNE.index("  parents = (Rain")]
DSC_ROWS = DSC[DSC.index("  (0, 0)") : -2]
PAIRS = re.findall(r"\S+ \S+", USUAL)
OLD_XMLBIF = edited(XMLBIF, ("DEFINITION", "PROBABILITY"), ("OUTCOME", "VALUE"), (USUAL, CHILD_SLOWEST))

DIALECTS = {
    "bif table": edited(BIF, (ROWS, f"table {CHILD_SLOWEST};")),
    "bif no commas or bars": edited(BIF, (",", " "), ("|", "")),
    "bif quoted": re.sub(r"\b(Rain|Late|dry|gale|trip)\b", r'"\1"', BIF),
    "bif default": edited(BIF, ("(wet, gale)", "default"), ("table 0.25", "default 0.25")),
    "bif comments": edited(
        BIF, (", ", ", /* } ; */ "), (";\n", "; // it's \"open {\n"), ("ble R", "ble/**/R")
    ),
    "bif on one line": edited(BIF, ("\n", " "), (" [ 2 ] ", "[2]"), (" ( ", "("), (" {", "{")),
    "bif enclosed": edited(BIF, ("trip {\n}", "trip {")) + "}",
    "bif no network": edited(BIF, ("network trip {\n}", "")),
    "bif free text": edited(
        BIF, ("variable Wind", 'The "next variable, with its probability:\nvariable Wind')
    ),
    "bif free text before": "A network of 3 nodes; 100% made up\n" + BIF,
    "bif tables first": BIF[BIF.index("probability") :] + BIF[: BIF.index("probability")],
    "bif properties": edited(
        BIF,
        ("trip {", 'trip { property a = "x;}"\n property url http://a/b;\n property b = 5" disk }\n//'),
        ("//\n}", ""),
        ("Rain {", "Rain { property fast = Rain{dry|wet};\n property long\n text;\n property open = 1"),
        ("Wind ) {", 'Wind ) { property "two\nlines" ;'),
    ),
    "bif other case": edited(
        BIF, ("| Rain,", "| RAIN,"), ("(wet, gale", "(Wet, gale"), ("variable", "Variable")
    ),
    "bif no last semicolon": edited(BIF, (";\n}", "\n}")),
    "xmlbif 0.2": edited(OLD_XMLBIF, ('<?xml version="1.0"', '<?XML VERSION="1.0"')),
    "xmlbif 0.2 entries": edited(
        OLD_XMLBIF,
        ("0.25 0.75</TABLE>", "0.25 0.75</TABLE></DEFAULT>"),
        ("<TABLE>0.25", "<DEFAULT><TABLE>0.25"),
        (CHILD_SLOWEST, CHILD_SLOWEST.replace("0.4 ", "1 ").replace("0.6 ", "0 ")),
        (
            "<GIVEN>Rain",
            "<ENTRY><VALUE>wet</VALUE><VALUE>calm</VALUE><TABLE>.4 .6</TABLE></ENTRY><GIVEN>Rain",
        ),
    ),
    "xmlbif comments": edited(
        XMLBIF, ("0.9 0.2", "0.9<!-- <!- a -> -->0.2"), ("<NETWORK>", "<NETWORK><!- b->")
    ),
    "xmlbif licence first": "<!-- all rights reserved -->\n" + XMLBIF,
    "xmlbif doctype": edited(
        XMLBIF,
        ("<BIF ", '<!DOCTYPE BIF SYSTEM "absent.dtd" [<!ELEMENT BIF (NETWORK)*>]>\n<BIF xmlns="urn:bif" '),
        (">dry<", "><![CDATA[dry]]><"),
        (">Rain<", ">\n Rain <"),
    ),
    "net comments": edited(
        NET, ("(0.2 0.8)", '(0.2 0.8) % "open ; }\n'), ("node_size", 'a = "5% \\"}\\""; b')
    ),
    "net experience": edited(NET, ("  data = (((", "  experience = ((1 2 3) (4 5 6));\n  data = (((")),
    "net class": "class trip { inputs = (); " + NET[NET.index("node Rain") :] + "} % trip",
    "net no header": NET[NET.index("node Rain") :].replace("node", "discrete node"),
    "net formula and table": edited(NET, ("(Rain) {", '(Rain) { model_data = (if (a, "b", 1));')),
    "xdsl extensions": edited(XDSL, ("</smile>", '<extensions><node id="Other"/></extensions></smile>')),
    "dne flat": edited(DNE, (NETICA_TABLE, f"probs = ({USUAL.replace(' ', ', ')});")),
    "dne strings and constants": edited(
        DNE,
        ("node Wind", 'comment = "a \\\n };\\"";\nnode N { kind = CONSTANT; discrete = FALSE; };\nnode Wind'),
    ),
    "dne equation and table": edited(DNE, ("node Wind {", 'node Wind { equation = "p (Wind | ) = 1";')),
    "dne classes": edited(
        DNE,
        ("  states = (yes, no);\n", ""),
        ("node Late", "define node Binary { states = (yes, no); };\nnode Late (Binary)"),
    ),
    "dne titles": edited(DNE, ("states = (dry, wet)", 'statetitles = ("dry", "wet")')),
    "dsc zero keys": edited(DSC, (DSC_ROWS, "".join(f"(0, 0) : {pair};" for pair in PAIRS))),
    "dsc default": edited(DSC, ("(1, 1) :", "default :"), ("(1, 2)", '("wet", "gale")')),
    "dsc of MSBN": edited(
        DSC,
        ('belief network "trip"', 'network "trip" { version is 1; }\nproperties { type a = string, "b"; }'),
        ("node Rain {", 'node Rain { name: "It rains"; position = (1, 2);'),
        ('= { "yes", "no" }', 'choice of [ "yes", "no" ]'),
    ),
}


@pytest.mark.parametrize("format", TEXTS)
def test_every_format_reads_to_the_same_network(format):
    assert_same(read(TEXTS[format]), names=format != "uai")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(dialect):
    assert_same(read(DIALECTS[dialect]))


@pytest.mark.parametrize(
    "states",
    [
        ["<5", ">=7.5", "12+"],
        ["Asy/Patch", "Transp.", "1st"],
        ["(0_1]", "(1_2]", "(2_3)"],
        ["[0,1)", "[1,2)", "[2,3]"],
        ["no wind", "some wind", "table"],
    ],
)
def test_bif_states_may_hold_marks_and_spaces(states):
    network = read(edited(BIF, *zip(["calm", "fresh", "gale"], states, strict=True)))
    assert network.states("Wind") == states
    assert_same(network, names=False)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (BIF, "Wind speed"),
        (BIF, "2nd-wind"),
        (DSC, "default"),
        (NET, "Blows(a,b)"),
        (NET, "net"),
        (BIF, "variable"),
        (DSC, "variable"),
    ],
)
def test_unusual_variable_names(text, name):
    network = read(text.replace("Wind", name))
    assert network.parents("Late") == ["Rain", name]
    assert_same(network, names=False)


@pytest.mark.parametrize(
    ("fields", "states"),
    [
        ('states = ("" "" ""); subtype = number; state_values = (1 2.5 4);', ["1", "2.5", "4"]),
        ("subtype = interval; state_values = (0 1 2 infinity);", ["0 - 1", "1 - 2", "2 - infinity"]),
        ('states = ("" "" "");', ["0", "1", "2"]),
        (r'states = ("a \"b\"" "50% (c)" "d\\");', ['a "b"', "50% (c)", "d\\"]),
    ],
)
def test_hugin_state_names(fields, states):
    assert read(edited(NET, ('states = ("calm" "fresh" "gale");', fields))).states("Wind") == states


@pytest.mark.parametrize(
    ("fields", "states"),
    [
        ("discrete = FALSE; levels = (0, 1, 2, INFINITY);", ["0 to 1", "1 to 2", "2 to INFINITY"]),
        ("discrete = TRUE; levels = (1, 0, -1);", ["1", "0", "-1"]),
        ('statetitles = ("a", , "c");', ["0", "1", "2"]),
        ("numstates = 3;", ["0", "1", "2"]),
    ],
)
def test_netica_state_names(fields, states):
    assert read(edited(DNE, ("states = (calm, fresh, gale);", fields))).states("Wind") == states


def test_old_netica_files_leave_out_the_last_state():
    table = "probs = (0.1, 0.2, 0.3, 0.4, 0.55, 0.95);"
    assert_same(read(edited(DNE, (NETICA_TABLE, table), (", 0.125", ""), (", 0.75", ""))), tolerance=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        edited(DNE, (NETICA_TABLE, "functable = ((no, yes, no), (#1, no, #0));")),
        edited(DNE, (NETICA_TABLE, "probs = (#1, 1, 0, #1, #1, #1, #0);")),
        edited(
            DNE, (NETICA_TABLE, "discrete = FALSE; levels = (0, 1, 2); functable = (1, 0, 2, 1.5, 1, .9);")
        ),
        edited(DNE, (NETICA_TABLE, "levels = (7, 3); functable = (3, 7, 3, 3, 3, 7);")),
        edited(
            XDSL,
            ('<cpt id="Late">', '<deterministic id="Late">'),
            (
                f"<probabilities>{USUAL}</probabilities></cpt>",
                "<resultingstates>no yes no no no yes</resultingstates></deterministic>",
            ),
        ),
    ],
)
def test_deterministic_nodes(text):
    assert table_of(read(text), "Late")[..., 0].tolist() == [[0, 1, 0], [0, 0, 1]]


def test_noisy_max_is_the_strongest_of_independent_causes():
    rng = np.random.default_rng(0)
    columns = rng.dirichlet(np.ones(3), 6)
    columns[[1, 4]] = [0, 0, 1]
    rain, wind = [1, 0], [1, 2, 0]  # the parent state that owns each column
    node = (
        '<noisymax id="Harm"><state id="high"/><state id="low"/><state id="off"/><parents>Rain Wind</parents>'
        f"<strengths>1 0 1 2 0</strengths>"
        f"<parameters>{' '.join(map(str, columns.flat))}</parameters></noisymax>"
    )
    expected = np.zeros((2, 3, 3))
    for r, w, a, b, leak in itertools.product(range(2), *[range(3)] * 4):
        chance = columns[r, a] * columns[2 + w, b] * columns[5, leak]
        expected[rain[r], wind[w], min(a, b, leak)] += chance
    found = table_of(read(edited(XDSL, ("</nodes>", node + "</nodes>"))), "Harm")
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_noisy_max_keeps_a_tiny_leak():
    node = '<noisymax id="N"><state id="a"/><state id="b"/><parameters>1e-20 1</parameters></noisymax>'
    assert table_of(read(edited(XDSL, ("</nodes>", node + "</nodes>"))), "N")[0] == 1e-20


def test_uai_names_are_numbers_and_comments_go_anywhere():
    network = read("# a model\n" + UAI.replace("\n", " # 1 2\n"))
    assert (network.variables, network.states("1")) == (["0", "1", "2"], ["0", "1", "2"])
    assert_same(network, names=False)


def test_uai_markov_tables_are_kept_as_they_are():
    network = read("MARKOV 3 2 1 2 3 2 2 0 0 1 1 4 0 3 2 1e300 1 7 1 5")
    assert [(scope, table.tolist()) for scope, table in network.factors] == [
        (("2", "0"), [[0, 3], [2, 1e300]]),
        ((), 7),
        (("1",), [5]),
    ]


def test_uai_bayes_tables_that_are_not_distributions_stay_plain_factors():
    with pytest.warns(ParetoMapWarning, match="says BAYES.*table of '0'"):
        network = read(edited(UAI, ("0.25 0.75", "0.25 0")))
    assert not network.is_bayesian
    assert network.factors[2].table.tolist() == [0.25, 0]


MENDED = {
    "'Wind': its rows lack their last state": edited(DNE, (", 0.125", "")),
    "declares 2 states but lists 3": edited(BIF, ("[ 3 ]", "[ 2 ]")),
    "'Late': .* only with the child running fastest": edited(BIF, (ROWS, f"table {USUAL};")),
    "'Late': .* only with the child running slowest": edited(XMLBIF, (USUAL, CHILD_SLOWEST)),
    "'Rain': its distribution sums to 4": edited(NET, ("0.25 0.75", "1 3")),
    "'Late': the row for 'dry', 'fresh' sums to 2": edited(BIF, ("0.2, 0.8", "0.4, 1.6")),
    r"'Wind': .* saved finding \('#2'\); it is not applied": edited(DNE, ("Wind {", "Wind { evidence = #2;")),
    "more follows the last table": UAI + "1 0",
}


@pytest.mark.parametrize("warning", MENDED)
def test_a_file_that_needs_mending_says_so(warning):
    with pytest.warns(ParetoMapWarning, match=warning) as caught:
        assert_same(read(MENDED[warning]), names=False)
    assert len(caught) == 1


@pytest.mark.parametrize(
    "text",
    [
        edited(NET, ("data = (0.25 0.75);", "model_nodes = (); model_data = ( );")),
        edited(NET, ("0.25 0.75", "1 1")),
        edited(NET, ("0.25 0.75", "0 0")),
        edited(DNE, ("probs = (0.25, 0.75);", "")),
        edited(DNE, ("0.25, 0.75", "@imposs, @imposs")),
        edited(DNE, ("probs = (0.25, 0.75)", "functable = (*)")),
    ],
)
def test_a_table_left_open_is_uniform_with_a_warning(text):
    with pytest.warns(ParetoMapWarning, match="'Rain'"):
        assert table_of(read(text), "Rain").tolist() == [0.5, 0.5]


def test_a_negative_rounding_error_is_zero():
    with pytest.warns(ParetoMapWarning, match="'Rain'.*read as 0"):
        assert table_of(read(edited(NET, ("0.25 0.75", "1 -1.1920929e-07"))), "Rain").tolist() == [1, 0]


def test_repeated_labels_are_told_apart():
    with pytest.warns(ParetoMapWarning, match="'Wind'"):
        assert read(edited(NET, ('"gale"', '"calm"'))).states("Wind") == ["calm#0", "fresh", "calm#2"]


@pytest.mark.parametrize("format", TEXTS)
def test_rounded_rows_are_renormalised_in_silence(format):
    network = read(re.sub(r"0\.5(,?) 0\.375,? 0\.125", r"0.333\1 0.333\1 0.333", TEXTS[format]))
    np.testing.assert_allclose(network.factors[1].table, 1 / 3, rtol=1e-15)


def test_many_warnings_are_summed_up():
    text = "".join(f'node n{i} {{ states = ("a" "b"); }} potential (n{i}) {{ }}' for i in range(25))
    with pytest.warns(ParetoMapWarning) as caught:
        read(text)
    assert len(caught) == 21
    assert "5 more warnings, about 'n20'" in str(caught[-1].message)
