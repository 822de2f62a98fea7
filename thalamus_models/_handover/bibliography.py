"""The publications that the models and the manual cite. Each was checked against its text, or a work that cites it."""

from typing import NamedTuple


class Reference(NamedTuple):
    """``authors`` is as BibTeX has them. Of one with no journal, ``note`` says what it is."""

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
_PNAS = "Proceedings of the National Academy of Sciences"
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
    "mahajan2020": Reference(
        "Mahajan, P. and Rane, A. and Sasi, S. and Bhattacharya, B. S.",
        "2020",
        "Quantifying synchronization in a biologically inspired neural network",
        note="arXiv:2012.06112.",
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
    # The manual cites these for its methods, its examples and their data.
    "alexander2022": Reference(
        "Alexander and Alitto and Fisher and Rathbun and Weyand and Usrey",
        "2022",
        "Dynamics of temporal integration in the lateral geniculate nucleus",
        "eNeuro",
        "9",
        "ENEURO.0088-22.2022",
        "10.1523/ENEURO.0088-22.2022",
    ),
    "breda2005": Reference(
        "Breda, D. and Maset, S. and Vermiglio, R.",
        "2005",
        "Pseudospectral differencing methods for characteristic roots of delay differential equations",
        "SIAM Journal on Scientific Computing",
        "27",
        "482–495",
    ),
    "brette2007": Reference(
        "Brette, R. and others",
        "2007",
        "Simulation of networks of spiking neurons: a review of tools and strategies",
        "Journal of Computational Neuroscience",
        "23",
        "349–398",
        "10.1007/s10827-007-0038-6",
    ),
    "ching2010": Reference(
        "Ching, S. and Cimenser, A. and Purdon, P. L. and Brown, E. N. and Kopell, N. J.",
        "2010",
        "Thalamocortical model for a propofol-induced alpha-rhythm associated with loss of consciousness",
        _PNAS,
        "107",
        "22665–22670",
        "10.1073/pnas.1017069108",
    ),
    "clopper1934": Reference(
        "Clopper, C. J. and Pearson, E. S.",
        "1934",
        "The use of confidence or fiducial limits illustrated in the case of the binomial",
        "Biometrika",
        "26",
        "404–413",
        "10.1093/biomet/26.4.404",
    ),
    "foremanmackey2013": Reference(
        "Foreman-Mackey, D. and Hogg, D. W. and Lang, D. and Goodman, J.",
        "2013",
        "emcee: the MCMC hammer",
        "Publications of the Astronomical Society of the Pacific",
        "125",
        "306–312",
        "10.1086/670067",
    ),
    "goldberger2000": Reference(
        "Goldberger, A. L. and others",
        "2000",
        "PhysioBank, PhysioToolkit, and PhysioNet: components of a new research resource for complex "
        "physiologic signals",
        "Circulation",
        "101",
        "e215–e220",
        "10.1161/01.CIR.101.23.e215",
    ),
    "huguenard1992": Reference(
        "Huguenard, J. R. and McCormick, D. A.",
        "1992",
        "Simulation of the currents involved in rhythmic oscillations in thalamic relay neurons",
        "Journal of Neurophysiology",
        "68",
        "1373–1383",
        "10.1152/jn.1992.68.4.1373",
    ),
    "jahr1990": Reference(
        "Jahr, C. E. and Stevens, C. F.",
        "1990",
        "Voltage dependence of NMDA-activated macroscopic conductances predicted by single-channel kinetics",
        "Journal of Neuroscience",
        "10",
        "3178–3182",
        "10.1523/JNEUROSCI.10-09-03178.1990",
    ),
    "keller1977": Reference(
        "Keller, H. B.",
        "1977",
        "Numerical solution of bifurcation and nonlinear eigenvalue problems",
        note="In Rabinowitz PH (ed.), Applications of Bifurcation Theory, Academic Press: 359–384.",
    ),
    "mazzoni2008": Reference(
        "Mazzoni, A. and Panzeri, S. and Logothetis, N. K. and Brunel, N.",
        "2008",
        "Encoding of naturalistic stimuli by local field potential spectra in networks of excitatory and "
        "inhibitory neurons",
        _PLOS,
        "4",
        "e1000239",
    ),
    "schalk2004": Reference(
        "Schalk, G. and McFarland, D. J. and Hinterberger, T. and Birbaumer, N. and Wolpaw, J. R.",
        "2004",
        "BCI2000: a general-purpose brain-computer interface (BCI) system",
        "IEEE Transactions on Biomedical Engineering",
        "51",
        "1034–1043",
        "10.1109/TBME.2004.827072",
    ),
    "tsodyks1997": Reference(
        "Tsodyks, M. V. and Markram, H.",
        "1997",
        "The neural code between neocortical pyramidal neurons depends on neurotransmitter release probability",
        _PNAS,
        "94",
        "719–723",
        "10.1073/pnas.94.2.719",
    ),
    "vogels2005": Reference(
        "Vogels, T. P. and Abbott, L. F.",
        "2005",
        "Signal propagation and logic gating in networks of integrate-and-fire neurons",
        "Journal of Neuroscience",
        "25",
        "10786–10795",
    ),
    "whittle1953": Reference(
        "Whittle, P.",
        "1953",
        "Estimation and information in stationary time series",
        "Arkiv för Matematik",
        "2",
        "423–434",
        "10.1007/BF02590998",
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
