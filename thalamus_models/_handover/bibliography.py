"""The publications behind the models. Each was checked against its own text, or against a work that cites it."""

from typing import NamedTuple


class Reference(NamedTuple):
    """``authors`` is as BibTeX has them. One with no journal is unpublished, and ``note`` says what it is."""

    authors: str
    year: str
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""
    note: str = ""

    def as_text(self) -> str:
        authors = ", ".join(name.replace(",", "").replace(". ", "").rstrip(".") for name in self.authors.split(" and "))
        authors = authors.replace(", others", " et al.")
        head = f"{authors} ({self.year})." if self.year else f"{authors}." if authors else ""
        where = f"{self.journal} {self.volume}: {self.pages}." if self.journal else ""
        return " ".join(filter(None, [head, f"{self.title}.", where, self.doi and f"doi:{self.doi}", self.note]))

    def as_bibtex(self, key: str) -> str:
        fields = self._asdict() | {"title": f"{{{self.title}}}", "pages": self.pages.replace("–", "--")}
        lines = [f"  {name.replace('authors', 'author')} = {{{value}}}," for name, value in fields.items() if value]
        return "\n".join([f"@{'article' if self.journal else 'misc'}{{{key},", *lines, "}"])


_FRONTIERS, _PLOS = "Frontiers in Computational Neuroscience", "PLoS Computational Biology"
REFERENCES = {
    "bhattacharya2016": Reference(
        "Bhattacharya, B. S. and Bond, T. and O'Hare, L. and Turner, D. and Durrant, S. J.",
        "2016",
        "Causal role of thalamic interneurons in brain state transitions: a study using a neural mass model "
        "implementing synaptic kinetics",
        _FRONTIERS,
        "10",
        "115",
        "10.3389/fncom.2016.00115",
    ),
    "bhattacharya2013": Reference(
        "Bhattacharya, B. S.",
        "2013",
        "Implementing the cellular mechanisms of synaptic transmission in a neural mass model of the "
        "thalamo-cortical circuitry",
        _FRONTIERS,
        "7",
        "81",
        "10.3389/fncom.2013.00081",
    ),
    "heiberg2016": Reference(
        "Heiberg, T. and Hagen, E. and Halnes, G. and Einevoll, G. T.",
        "2016",
        "Biophysical network modelling of the dLGN circuit: different effects of triadic and axonal inhibition "
        "on visual responses of relay cells",
        _PLOS,
        "12",
        "e1004929",
        "10.1371/journal.pcbi.1004929",
    ),
    "dysrhythmia_thesis": Reference(
        "", "", "A doctoral thesis on thalamocortical dysrhythmia", note="Its author, title and year are unconfirmed."
    ),
    "cole_gao": Reference(
        "Cole and Gao",
        "",
        "Effects of inhibitory synaptic current parameters on thalamocortical oscillations",
        note="An undated report, UC San Diego.",
    ),
    "stimberg2019": Reference(
        "Stimberg, M. and Brette, R. and Goodman, D. F. M.",
        "2019",
        "Brian 2, an intuitive and efficient neural simulator",
        "eLife",
        "8",
        "e47314",
        "10.7554/eLife.47314",
    ),
    "hines2009": Reference(
        "Hines, M. L. and Davison, A. P. and Muller, E.",
        "2009",
        "NEURON and Python",
        "Frontiers in Neuroinformatics",
        "3",
        "1",
        "10.3389/neuro.11.001.2009",
    ),
    "hagen2018": Reference(
        "Hagen, E. and Næss, S. and Ness, T. V. and Einevoll, G. T.",
        "2018",
        "Multimodal modeling of neural network activity: computing LFP, ECoG, EEG, and MEG signals with LFPy 2.0",
        "Frontiers in Neuroinformatics",
        "12",
        "92",
        "10.3389/fninf.2018.00092",
    ),
    "gewaltig2007": Reference(
        "Gewaltig, M. O. and Diesmann, M.",
        "2007",
        "NEST (NEural Simulation Tool)",
        "Scholarpedia",
        "2",
        "1430",
        "10.4249/scholarpedia.1430",
    ),
    "bhattacharya2011": Reference(
        "Bhattacharya, B. S. and Coyle, D. and Maguire, L. P.",
        "2011",
        "A thalamo-cortico-thalamic neural mass model to study alpha rhythms in Alzheimer's disease",
        "Neural Networks",
        "24",
        "631–645",
        "10.1016/j.neunet.2011.02.009",
    ),
    "suffczynski2004": Reference(
        "Suffczyński, P. and Kalitzin, S. and Lopes da Silva, F. H.",
        "2004",
        "Dynamics of non-convulsive epileptic phenomena modelled by a bistable neuronal network",
        "Neuroscience",
        "126",
        "467–484",
        "10.1016/j.neuroscience.2004.03.014",
    ),
    "halnes2011": Reference(
        "Halnes, G. and Augustinaite, S. and Heggelund, P. and Einevoll, G. T. and Migliore, M.",
        "2011",
        "A multi-compartment model for interneurons in the dorsal lateral geniculate nucleus",
        _PLOS,
        "7",
        "e1002160",
        "10.1371/journal.pcbi.1002160",
    ),
    "destexhe1996": Reference(
        "Destexhe, A. and Bal, T. and McCormick, D. A. and Sejnowski, T. J.",
        "1996",
        "Ionic mechanisms underlying synchronized oscillations and propagating waves in a model of ferret "
        "thalamic slices",
        "Journal of Neurophysiology",
        "76",
        "2049–2070",
    ),
    "martinezcanada2018": Reference(
        "Martínez-Cañada, P. and others",
        "2018",
        "Biophysical network modeling of the dLGN circuit: effects of cortical feedback on spatial response "
        "properties of relay cells",
        _PLOS,
        "14",
        "e1005930",
        "10.1371/journal.pcbi.1005930",
    ),
    "smith2000": Reference(
        "Smith, G. D. and Cox, C. L. and Sherman, S. M. and Rinzel, J.",
        "2000",
        "Fourier analysis of sinusoidally driven thalamocortical relay neurons and a minimal "
        "integrate-and-fire-or-burst model",
        "Journal of Neurophysiology",
        "83",
        "588–610",
    ),
    "destexhe2009": Reference(
        "Destexhe, A.",
        "2009",
        "Self-sustained asynchronous irregular states and Up–Down states in thalamic, cortical and thalamocortical "
        "networks of nonlinear integrate-and-fire neurons",
        "Journal of Computational Neuroscience",
        "27",
        "493–506",
        "10.1007/s10827-009-0164-4",
    ),
    "izhikevich2003": Reference(
        "Izhikevich, E. M.",
        "2003",
        "Simple model of spiking neurons",
        "IEEE Transactions on Neural Networks",
        "14",
        "1569–1572",
    ),
}

#: Each simulator's paper, and its package.
SIMULATORS = {
    "Brian2": ("stimberg2019", "brian2"),
    "NEURON": ("hines2009", "neuron"),
    "LFPy": ("hagen2018", "LFPy"),
    "NEST": ("gewaltig2007", "nest-simulator"),
}

#: Where each model's cells and cited values come from, besides its paper.
SOURCES = {
    "alpha_mass": ("bhattacharya2011", "suffczynski2004"),
    **dict.fromkeys(["triad_cell", "triad_circuit"], ("halnes2011", "destexhe1996", "martinezcanada2018")),
    **dict.fromkeys(["ifb_loop", "ifb_network"], ("smith2000",)),
    **dict.fromkeys(["edge_sheet", "gaba_izhikevich"], ("izhikevich2003",)),
    "gaba_aeif": ("destexhe2009",),
}
