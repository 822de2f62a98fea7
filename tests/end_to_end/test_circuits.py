"""Variants that add, replace and remove populations and pathways, with all that a variant gets."""

import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import assert_same_result, documented_variant

import thalamus_models as tm
from thalamus_base import inferred
from thalamus_models import Pathway, Population, waves

SHORT = {"duration_ms": 400, "seed": 1}
WITH_CIRCUITS = [name for name in tm.models() if name not in ("ganglion", "triad_cell", "edge_ring")]
EXP2 = {"mechanism": "Exp2Syn", "values": {"tau1": 0.3, "tau2": 2, "e": 10}}


def spikes(result, *populations):
    own = result.spikes[result.spikes["population"].isin(populations or result.populations)]
    return own[["trial", "population", "cell", "time_ms"]].values.tolist()


def network(*, parameters=None, **changes):
    return tm.variant("ifb_network", "mine", parameters=parameters or {}, **changes)


def triad(*, parameters=None, **changes):
    return tm.variant("triad_circuit", "mine", parameters=parameters or {}, **changes)


@pytest.mark.parametrize("model", WITH_CIRCUITS)
def test_removing_a_pathway_is_a_weight_of_0(model):
    pathways = tm.describe(model).pathways
    weights = [one.weight for one in pathways.values()]
    name = next(name for name, one in pathways.items() if one.receptor == "gaba_a" and weights.count(one.weight) == 1)
    options = {"duration_ms": 700 if model == "triad_circuit" else 400, "seed": 1}
    preset = {"ifb_loop": "rebound_bursting"}.get(model)
    without = tm.run(tm.variant(model, "without", pathways={name: None}), preset=preset, **options)
    zero = tm.run(model, {pathways[name].weight: 0}, preset=preset, **options)
    np.testing.assert_allclose(without.signals["v"], zero.signals["v"], atol=1e-6)
    assert spikes(without) == spikes(zero)
    intact = tm.run(model, preset=preset, **options)
    assert spikes(intact) != spikes(zero) or not intact.signals["v"].equals(zero.signals["v"])


def test_a_weight_of_0_leaves_the_parents_spikes():
    parent, added = tm.run("ifb_network", **SHORT), documented_variant("with_cortex", "circuits")
    result = tm.run(added, {"w_down": 0}, **SHORT)
    assert spikes(result, "SP", "NSP", "RTN") == spikes(parent) and len(spikes(result, "CX")) > 10
    assert spikes(tm.run(added, **SHORT), "RTN") != spikes(parent, "RTN")
    assert result.metrics["tonic_rate_hz"] == pytest.approx(200, rel=0.06)


def test_a_replaced_pathway_keeps_its_synapses():
    plastic = documented_variant("plastic", "circuits")
    idle = tm.run(plastic, {"g_gap": 0, "use": 0}, **SHORT)
    assert spikes(idle) == spikes(tm.run("ifb_network", {"w_sp_rtn": 0}, **SHORT))


def test_cells_like_others_do_as_those_do():
    added = network(populations={"copy": Population(100, like="RTN")})
    silent = {"rate_sp": 0, "rate_nsp": 0, "rate_rtn": 0}
    v = tm.run(added, silent, **SHORT).signals["v"]
    np.testing.assert_allclose(v.sel(population="copy"), v.sel(population="RTN"), atol=1e-9)


def test_removing_a_population():
    result = tm.run(network(populations={"NSP": None}), **SHORT)
    assert list(result.populations) == ["SP", "RTN"] and np.isnan(result.metrics["nsp_rate_hz"])
    assert spikes(result) == spikes(tm.run("ifb_network", {"w_nsp_rtn": 0}, **SHORT), "SP", "RTN")
    assert result.plot().axes


@pytest.mark.parametrize(
    ("name", "page", "grid"),
    [
        ("with_cortex", "circuits", {"w_down": [0, 0.004]}),
        ("cortical", "circuits", {"lag": [3, 30.5]}),
        ("fed_back", "gallery/feedback", {"w_gr": [12, 20], "spot_diameter": [1, 3], "w_proximal": [4]}),
        ("with_nmda", "gallery/lagged-cells", {"w_gr": [0, 12], "spot_diameter": [1, 3], "w_nmda": [3]}),
    ],
)
def test_a_trial_does_not_depend_on_its_batch_and_travels(name, page, grid):
    model, options = documented_variant(name, page), {"duration_ms": 650, "seed": 1}
    tm.sweep(model, grid, trials=1, out="sweep", **options)
    swept = tm.sweep(pickle.loads(pickle.dumps(model)), grid, trials=3, out="sweep", workers=2, **options)
    point = {key: values[-1] for key, values in grid.items()}
    alone = tm.run(model, point, trials=3, **options)
    assert {key: float(value) for key, value in swept.metrics.sel(point).items()} == pytest.approx(
        alone.metrics, nan_ok=True
    )
    alone.save("result.nc")
    assert_same_result(tm.load("result.nc"), alone)
    assert tm.load("result.nc").plot().axes and tm.cite(alone)


def test_a_sweep_is_not_continued_with_another_circuit():
    def wired(connect):
        return network(pathways={"rtn_rtn": Pathway("RTN", "RTN", connect=connect, weight="w_rtn_sp", onto="g_inh")})

    def ring(step):
        return lambda rng, sources, targets, params: (np.arange(sources), (np.arange(sources) + step) % targets)

    options = {"duration_ms": 50, "seed": 1, "out": "sweep"}
    tm.sweep(wired(ring(1)), {"c_m": [1]}, **options)
    assert tm.sweep(wired(ring(1)), {"c_m": [1, 2]}, **options).metrics.sizes["c_m"] == 2
    for other in (ring(2), 0.1):
        with pytest.raises(tm.InputError, match="sweep"):
            tm.sweep(wired(other), {"c_m": [1]}, **options)


def test_compare_scales_a_variants_own_synapse():
    changes = {
        "parameters": {"g_new": inferred(100, "µS/cm²", "a second synapse, IN → TCR", ge=0)},
        "equations": "tii = c_tii * (g_tii + g_new) * r_in : siemens/meter**2",
    }
    second = Pathway("IN", "TCR", weight="g_new", receptor="gaba_a", decay="beta_gaba_a")
    own = tm.variant("lgn_mass", "second_synapse", **changes, pathways={"second": second})
    table = tm.compare("interneuron_output", [0, 1], models=[own, "lgn_mass"], trials=1, duration_ms=2000, seed=1).table
    means = table.query("metric == 'tcr_mean_mv'").pivot(index="factor", columns="model", values="value")
    assert means.loc[0].nunique() == 1 and means.loc[1].nunique() == 2
    undeclared = tm.variant("lgn_mass", "undeclared", **changes)
    with pytest.warns(tm.ParameterWarning, match="g_tii is scaled, but g_new beside it is not"):
        tm.compare("interneuron_output", [0, 1], models=[undeclared], trials=1, duration_ms=20, seed=1)


def test_the_output_is_the_chosen_population():
    result = tm.run(documented_variant("cortical", "circuits"), duration_ms=4000, seed=1)
    parent = tm.run("lgn_mass", duration_ms=4000, seed=1)
    assert result.metrics["tcr_mean_mv"] == pytest.approx(parent.metrics["tcr_mean_mv"])
    assert result.metrics["beta_power"] < 0.2 * parent.metrics["beta_power"]  # two more low-pass stages
    py = result.signals["v"].sel(population="PY", time=slice(result.window_ms[0], result.window_ms[1] - 1))
    assert result.metrics["py_mean_mv"] == pytest.approx(float(py.mean()))


def test_the_triad_with_weights_of_0_is_its_parent():
    options = {"preset": "RC-all", "duration_ms": 700, "seed": 1}
    parent = tm.run("triad_circuit", {"all_relay_cells": True}, **options)
    fed_back = tm.run(documented_variant("fed_back", "gallery/feedback"), **options)
    assert spikes(fed_back, *parent.populations) == spikes(parent) and len(spikes(fed_back, "CX")) > 10
    nmda = tm.run(documented_variant("with_nmda", "gallery/lagged-cells"), {"all_relay_cells": True}, **options)
    assert spikes(nmda) == spikes(parent)


def test_a_users_synapse_follows_its_equations():
    model = documented_variant("with_nmda", "gallery/lagged-cells")
    params = {"w_nmda": waves.Step(1, 2, 50), "w_gr": 0, "w_gip": 0, "w_git": 0}
    result = tm.run(model, params, inputs={"ganglion": [[20, 90]]}, duration_ms=200, record=["falling_nmda"])
    t = result.signals["time"].values
    exact = 1e-3 * (np.exp(-(t - 20) / 100) * (t > 20) + 2 * np.exp(-(t - 90) / 100) * (t > 90))
    np.testing.assert_allclose(result.signals["falling_nmda"][0], exact, atol=2e-6)


def test_poisson_sources_in_the_triad():
    model = triad(
        parameters={"rate_trn": inferred(100, "Hz", "rate"), "w_trn": inferred(0.004, "µS", "weight")},
        populations={"TRN": Population(20, rate="rate_trn")},
        pathways={"trn_rc": Pathway("TRN", "RC", weight="w_trn", mechanism="ExpSyn", values={"tau": 5, "e": -80})},
    )
    result = tm.run(model, {"rate_trn": waves.Step(0, 100, 500)}, record=["g_trn_rc"], seed=1)
    assert result.spikes.query("population == 'TRN'")["time_ms"].min() > 500
    assert result.metrics["trn_rate_hz"] == pytest.approx(50, rel=0.1) and result.metrics["rc_rate_hz"] < 10
    assert float(result.signals["g_trn_rc"].sel(time=slice(550, None)).mean()) == pytest.approx(40, rel=0.15)


def wired(connect="all", **fields):
    fields = {"weight": "w_sp_rtn", "onto": "g_exc"} | fields
    return lambda: network(pathways={"new": Pathway("SP", "NSP", connect=connect, **fields)})


def with_file(text):
    def make():
        Path("mine.mod").write_text(text)
        return triad(pathways={"new": Pathway("GC", "RC", weight="w_gr", mechanism="mine.mod")})

    return make


def delaying(call):
    return lambda: tm.variant(
        "lgn_mass",
        "mine",
        parameters={"lag": inferred(0.5, "ms", "delay")},
        equations=f"tii = c_tii * g_tii * {call} * lag / lag : siemens/meter**2",
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: network(pathways={"new": Pathway("SPP", "RTN", onto="g_exc")}), "no population 'SPP'"),
        (lambda: network(pathways={"sp_nsp": None}), "cannot remove"),
        (lambda: network(pathways=[Pathway("SP", "RTN")]), "must be a dict"),
        (lambda: network(pathways={"new": Pathway("SP", "RTN")}), "does nothing"),
        (lambda: network(populations={"new": Population(3)}), "needs like, equations or rate"),
        (lambda: network(populations={"new": Population(0, like="SP")}), "whole number"),
        (lambda: network(populations={"sp": Population(3, like="SP")}), "letter case"),
        (lambda: network(populations={"new": Population(3, rate="delay")}), "unit such as Hz"),
        (lambda: network(populations={"new": Population(10**10, like="SP")}), "memory"),
        (lambda: network(parameters={"cells_per_nucleus": 10**9}), "memory"),
        (lambda: network(output="CX"), "called 'CX'"),
        (wired(1.5), "from 0 to 1"),
        (wired("divergence"), "from 0 to 1"),
        (wired("some"), "rule or parameter"),
        (wired(lambda *_: ([0], [100])), "count from 0 to 99"),
        (wired(lambda *_: ([-1], [0])), "count from 0 to 99"),
        (wired(lambda *_: ([0, 1], [0])), "equally long"),
        (wired(lambda *_: 1 / 0), "raised ZeroDivisionError"),
        (wired(weight="e_exc"), "which is in 'mV'"),
        (wired(weight=0.1), "parameter's name"),
        (wired(delay="e_exc"), "unit such as ms"),
        (wired(onto="i_t"), "no state variable 'i_t'"),
        (wired(on_pre="v_post += weight"), "v_post += weight"),
        (wired(on_pre="g_exc_post += weight * gian"), "gian"),
        (wired(mechanism="Exp2Syn"), "for the NEURON models"),
        (delaying("delayed(r_in, lag)"), "at least 1 ms"),
        (delaying("delayed(r_in, 5*ms)"), "a parameter's"),
        (delaying("delayed(r_in, sigma)"), "unit of time"),
        (lambda: tm.variant("lgn_mass", "mine", populations={"PY": Population()}), "must define v_py"),
        (lambda: tm.variant("lgn_mass", "mine", pathways={"a": Pathway("IN", "TRN", delay="dt")}), "delayed(x, d)"),
        (lambda: tm.variant("edge_ring", "mine", populations={"PY": Population()}), "is fixed"),
        (lambda: tm.variant("triad_cell", "mine", populations={"PY": Population()}), "no circuit"),
        (lambda: triad(pathways={"new": Pathway("RC", "IN", weight="triad_delay", **EXP2)}), "unit such as nS"),
        (lambda: triad(pathways={"new": Pathway("RC", "IN", weight="w_gr", at=2, **EXP2)}), "from 0 to 1"),
        (lambda: triad(pathways={"new": Pathway("RC", "GC", weight="w_gr", **EXP2)}), "cannot end in GC"),
        (lambda: triad(pathways={"new": Pathway("RC", "IN", weight="w_gr", mechanism="IClamp")}), "takes events"),
        (lambda: triad(pathways={"new": Pathway("RC", "IN", weight="w_gr", connect="one_to_one", **EXP2)}), "5 cell"),
        (with_file("NEURON { POINT_PROCESS Deaf }\nPARAMETER { a = 1 }\n"), "takes no events"),
        (with_file("NEURON { SUFFIX spread }\nPARAMETER { a = 1 }\n"), "no POINT_PROCESS"),
    ],
)
def test_bad_circuits(make, message):
    with pytest.raises(tm.InputError, match=re.escape(message)):
        tm.run(make(), duration_ms=20, seed=1)


def test_a_built_in_pathway_can_be_given_a_delay_of_its_own():
    own = replace(tm.describe("ifb_network").pathways["sp_rtn"], delay="lag")
    model = network(parameters={"lag": inferred(3, "ms", "delay")}, pathways={"sp_rtn": own})
    assert spikes(tm.run(model, **SHORT)) == spikes(tm.run("ifb_network", **SHORT))
    assert spikes(tm.run(model, {"lag": 20}, **SHORT)) != spikes(tm.run("ifb_network", **SHORT))


def test_a_circuit_runs_on_dask_and_can_be_pinned():
    from distributed import Client

    model, params = documented_variant("reticular", "gallery/gap-junctions"), {"g_gap": 0.02, "stim_sp": waves.Noise(1)}
    local = tm.run(model, params, **SHORT)
    with Client(processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as client:
        assert_same_result(tm.run(model, params, executor=client, **SHORT), local)
    local.save("pin.nc")
    assert tm.check("pin.nc", model=model).ok
    assert not tm.check("pin.nc", model=tm.variant(model, model.name, pathways={"sp_rtn": None})).ok
