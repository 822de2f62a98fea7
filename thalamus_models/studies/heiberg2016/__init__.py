"""Heiberg et al. 2016: triadic and axonal inhibition of relay cells."""

from thalamus_models.studies._claims import Study
from thalamus_models.studies.heiberg2016 import cell_claims, cell_figures, spot_claims, spot_figures
from thalamus_models.studies.heiberg2016.experiments import Runs

STUDY = Study(
    title="Triadic and axonal inhibition (Heiberg et al. 2016)",
    citation="Heiberg, Hagen, Halnes and Einevoll 2016, PLoS Computational Biology 12(5): e1004929.",
    protocol="The figures show the paper's grid: all of Table 5 and w_gip = 0, at 200 diameters with 10 trials each. "
    "Their claims are judged on 100 trials at 14 diameters, which is more precise. The PSTHs have 1000 trials, and "
    "Figs 13 and 14B have 500. An antagonism must be met within 0.05.",
    quick_protocol="8 trials at 9 diameters for Table 5, without w_gr = 17.6 and w_ira = 6; 120 trials for the PSTHs; "
    "24 trials for Figs 13 and 14B. The paper has 10 trials at 200 diameters, 1000 and 500. An antagonism must be "
    "met within 0.05.",
    departures=[
        "The interneuron's soma is 8.72 µm in diameter, as in the laboratory's morphology; the paper calls that "
        "its radius. Each dendrite has 35 segments, which with the two somata makes the paper's 177.",
        "The relay cell's calcium reversal follows its own calcium pool, and is 120 mV only at rest.",
        "All diameters share their random numbers, and so their first half second. Curves are smoother than the "
        "paper's, but ten trials then leave an error that all their points share.",
        "A centre diameter is the top of a parabola through the points within a factor 1.75 of the maximum. "
        "The paper takes the maximum itself, which scatters by more than the effects that it describes.",
        "Figs 13 and 14B use the paper's 500 trials, but at 9 diameters and not 200.",
        "Fig. 5 uses w_gr = 15.6 nS. At the default of 11.6 nS one ganglion spike does not fire the relay cell.",
        "exp_onset_generator is NEST's inhomogeneous_poisson_generator under that name, with the rate in "
        "pieces of 0.5 ms.",
    ],
    runs=Runs,
    claims=[*cell_claims.CLAIMS, *spot_claims.CLAIMS],
    plates=[*cell_figures.PLATES, *spot_figures.PLATES],
)
