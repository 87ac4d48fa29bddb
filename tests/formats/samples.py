"""One network, typed out in every format. Its last table is not symmetric in its parents."""

import io

import numpy as np

import paretomap

STATES = {"Rain": ["dry", "wet"], "Wind": ["calm", "fresh", "gale"], "Late": ["yes", "no"]}
LATE = [[[0.1, 0.9], [0.2, 0.8], [0.3, 0.7]], [[0.4, 0.6], [0.55, 0.45], [0.95, 0.05]]]
NETWORK = paretomap.Network.bayesian(
    STATES, {"Rain": [0.25, 0.75], "Wind": [0.5, 0.375, 0.125], "Late": LATE}, {"Late": ["Rain", "Wind"]}
)

BIF = """network trip {
}
variable Rain {
  type discrete [ 2 ] { dry, wet };
}
variable Wind {
  type discrete [ 3 ] { calm, fresh, gale };
}
variable Late {
  type discrete [ 2 ] { yes, no };
}
probability ( Rain ) {
  table 0.25, 0.75;
}
probability ( Wind ) {
  table 0.5, 0.375, 0.125;
}
probability ( Late | Rain, Wind ) {
  (wet, gale) 0.95, 0.05;
  (dry, calm) 0.1, 0.9;
  (wet, calm) 0.4, 0.6;
  (dry, fresh) 0.2, 0.8;
  (wet, fresh) 0.55, 0.45;
  (dry, gale) 0.3, 0.7;
}
"""

XMLBIF = """<?xml version="1.0" encoding="UTF-8"?>
<BIF VERSION="0.3">
<NETWORK>
<NAME>trip</NAME>
<VARIABLE TYPE="nature"><NAME>Rain</NAME><OUTCOME>dry</OUTCOME><OUTCOME>wet</OUTCOME></VARIABLE>
<VARIABLE><NAME>Wind</NAME><OUTCOME>calm</OUTCOME><OUTCOME>fresh</OUTCOME><OUTCOME>gale</OUTCOME></VARIABLE>
<VARIABLE><NAME>Late</NAME><OUTCOME>yes</OUTCOME><OUTCOME>no</OUTCOME></VARIABLE>
<DEFINITION><FOR>Rain</FOR><TABLE>0.25 0.75</TABLE></DEFINITION>
<DEFINITION><FOR>Wind</FOR><TABLE>0.5 0.375 0.125</TABLE></DEFINITION>
<DEFINITION><FOR>Late</FOR><GIVEN>Rain</GIVEN><GIVEN>Wind</GIVEN>
  <TABLE>0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.55 0.45 0.95 0.05</TABLE>
</DEFINITION>
</NETWORK>
</BIF>
"""

NET = """net
{
  node_size = (80 40);
}
node Rain { states = ("dry" "wet"); }
node Wind { states = ("calm" "fresh" "gale"); }
node Late { states = ("yes" "no"); }
potential (Rain) { data = (0.25 0.75); }
potential (Wind |) { data = (0.5 0.375 0.125); }
potential (Late | Rain Wind)
{
  data = (((0.1 0.9) (0.2 0.8) (0.3 0.7))
          ((0.4 0.6) (0.55 0.45) (0.95 0.05)));
}
"""

XDSL = """<?xml version="1.0" encoding="ISO-8859-1"?>
<smile version="1.0" id="trip">
<nodes>
<cpt id="Rain"><state id="dry"/><state id="wet"/><probabilities>0.25 0.75</probabilities></cpt>
<cpt id="Wind"><state id="calm"/><state id="fresh"/><state id="gale"/>
  <probabilities>0.5 0.375 0.125</probabilities></cpt>
<cpt id="Late"><state id="yes"/><state id="no"/><parents>Rain Wind</parents>
  <probabilities>0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.55 0.45 0.95 0.05</probabilities></cpt>
</nodes>
</smile>
"""

DNE = """// ~->[DNET-1]->~
bnet trip {
visual V1 { nodefont = font {shape= "Arial"; size= 9;}; };
node Rain { kind = NATURE; discrete = TRUE; states = (dry, wet); parents = (); probs = (0.25, 0.75); };
node Wind { states = (calm, fresh, gale); probs = (0.5, 0.375, 0.125); };
node Late {
  probs =
    // yes  no
    (((0.1, 0.9), (0.2, 0.8), (0.3, 0.7)),  // dry ;
     ((0.4, 0.6), (0.55, 0.45), (0.95, 0.05)));
  parents = (Rain, Wind);
  states = (yes, no);
  };
};
"""

DSC = """belief network "trip"
node Rain { type : discrete [ 2 ] = { "dry", "wet" }; }
node Wind { type : discrete [ 3 ] = { "calm", "fresh", "gale" }; }
node Late { type : discrete [ 2 ] = { "yes", "no" }; }
probability ( Rain ) { 0.25, 0.75; }
probability ( Wind ) { 0.5, 0.375, 0.125; }
probability ( Late | Rain, Wind ) {
  (0, 0) : 0.1, 0.9;
  (1, 0) : 0.4, 0.6;
  (0, 1) : 0.2, 0.8;
  (1, 1) : 0.55, 0.45;
  (0, 2) : 0.3, 0.7;
  (1, 2) : 0.95, 0.05;
}
"""

UAI = """BAYES
3
2 3 2
3
1 1
3 0 1 2
1 0

3 0.5 0.375 0.125
12 0.1 0.9 0.2 0.8 0.3 0.7 0.4 0.6 0.55 0.45 0.95 0.05
2 0.25 0.75
"""

NAMED = {"bif": BIF, "xmlbif": XMLBIF, "net": NET, "xdsl": XDSL, "dne": DNE, "dsc": DSC}
TEXTS = NAMED | {"uai": UAI}


def read(text, **options):
    return paretomap.load(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def edited(text, *changes):
    """The text with each (old, new) applied; a change that matches nothing is a fault of the test."""
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def table_of(network, variable):
    return network.factors[network.variables.index(variable)].table


def assert_same(found, expected=NETWORK, *, names=True, tolerance=0.0):
    assert found.is_bayesian == expected.is_bayesian
    if names:
        assert found.variables == expected.variables
        assert list(map(found.states, found.variables)) == list(map(expected.states, expected.variables))
    for ours, theirs in zip(found.factors, expected.factors, strict=True):
        assert list(map(found.variables.index, ours.scope)) == list(
            map(expected.variables.index, theirs.scope)
        )
        np.testing.assert_allclose(ours.table, theirs.table, rtol=0, atol=tolerance, strict=True)
