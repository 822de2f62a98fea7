"""Which shortcuts a MOD file is proved to be safe for: a used process, a shared run, and a saved state.

Each follows from where the file keeps values between calls. A variable keeps none if every block assigns it before
reading it, or if it has one value throughout a run, as a temperature factor does.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hoc_mod._flow import (
    UNKNOWN_VERBATIM,
    Effects,
    Formula,
    Walk,
    arguments_of,
    body_of,
    c_assignments,
    columns_of,
    table_of,
    tabulated,
    weight_name,
)
from hoc_mod._parsing import Node, routines_in, with_includes

_DECLARING = {"Model", "Define", "NeuronBlock", "UnitBlock", "IndependentBlock", "ConstantBlock", "ParamBlock"}
_DECLARING |= {"AssignedBlock", "StateBlock", "LocalListStatement", "UnitState", "LineComment", "BlockComment"}
_RUNNING = {"InitialBlock", "BreakpointBlock", "NetReceiveBlock", "BeforeBlock", "AfterBlock"}
_ROUTINES = {"ProcedureBlock", "FunctionBlock", "DerivativeBlock", "KineticBlock", "LinearBlock", "NonLinearBlock"}
#: NEURON's variables: those with one value in the whole process, and those that vary with the place or the moment.
_SETTINGS = {"celsius", "dt", "PI", "secondorder"}
_VARYING = {"t", "v", "diam", "area", "flag", "f_flux", "b_flux"}


class Weight(NamedTuple):
    """An argument of NET_RECEIVE, which is an element of the NetCon's weight, and what an event does with it."""

    name: str
    unit: str | None
    is_read: bool
    is_written: bool
    is_read_at_start: bool
    is_written_at_start: bool


@dataclass(frozen=True)
class Sharing:
    """What stands against each shortcut, as a phrase that follows the file's name; None where it is proved safe.

    Attributes
    ----------
    against_process
        Running in a process that has run it before, once its GLOBAL values and tables are put back.
    against_run
        Simulating several trials or points side by side. It includes ``against_process``.
    against_state
        Restoring a state that NEURON has saved. It includes ``against_run``.
    assumed_steady
        The variables that the proof for a shared run takes to have one value throughout.
    has_unknown_c
        Whether a VERBATIM block does anything that the analysis does not know.
    events_use_thread_data
        Whether NET_RECEIVE uses a variable that NEURON would keep for each thread: a LOCAL outside all blocks, or a
        GLOBAL that the file writes. NEURON 9.0 gives NET_RECEIVE no pointer to those, and crashes.
    updated_in_run
        The variables that may be given a value, after the start, that depends on their earlier one.
    """

    against_process: str | None
    against_run: str | None
    against_state: str | None
    assumed_steady: frozenset[str]
    has_unknown_c: bool
    events_use_thread_data: bool
    updated_in_run: frozenset[str]
    weights: tuple[Weight, ...]


class _Variables:
    """A file's variables, by where NEURON keeps them."""

    def __init__(self, program: Node, blocks: Sequence[Node]) -> None:
        def declared_in(kind: str, *lines: str) -> set[str]:
            return {name for block in blocks if block.kind == kind for name in block.names(*lines)}

        ion_writes = {name: ion.first_name() for ion in program.all("Useion") for name in ion.names("WriteIonVar")}
        self.ion_reads = set(program.names("ReadIonVar"))
        self.currents = {name for name, ion in ion_writes.items() if name == f"i{ion}"}
        self.currents |= set(program.names("NonspecificCurVar", "ElectrodeCurVar"))
        self.ion_values = ion_writes.keys() - self.currents
        self.states = declared_in("StateBlock", "AssignedDefinition")
        self.random = set(program.names("RandomVar"))

        neurons = _SETTINGS | _VARYING | self.ion_reads | ion_writes.keys()
        parameters = declared_in("ParamBlock", "ParamAssign") - neurons
        assigned = declared_in("AssignedBlock", "AssignedDefinition") - neurons
        ranges = set(program.names("RangeVar")) | self.currents
        #: Shared by all instances: with a name in HOC, by which they are put back before each run; and without one.
        self.globals = (parameters - ranges) | (assigned & set(program.names("GlobalVar")))
        self.outer_locals = declared_in("LocalListStatement", "LocalVar")
        self.hidden = self.outer_locals | set(program.names("ConstantVar", "FactorDef"))
        self.hidden |= {*program.names("Define"), *(f"{state}0" for state in self.states)} - parameters - assigned
        self.of_instance = (parameters | assigned | self.states | self.ion_reads | ion_writes.keys()) - self.globals
        self.of_instance |= self.currents | self.random | {f"{state}'" for state in self.states}
        #: A channel's parameter has one value in all segments. A synapse's may differ between pathways.
        self.alike = _SETTINGS | self.globals | self.hidden
        self.alike |= parameters if program.names("Suffix")[:1] == ["SUFFIX"] else set()
        self.all = self.of_instance | self.alike | _VARYING


class _Analysis:
    """The effects of a file's blocks, grouped by when NEURON calls them."""

    def __init__(self, program: Node, outputs: Iterable[str] = ()) -> None:
        self._outputs = outputs
        self.blocks = list(with_includes(program.parts))
        self.variables = _Variables(program, self.blocks)
        self.routines = routines_in([block for block in self.blocks if block.kind in _ROUTINES])
        self.assigned_at_start: set[str] = set()
        self.start, self.tables, self.steps, self.whole_step = (self._walk() for _ in range(4))
        self.events, self.events_at_start = self._walk(), self._walk()
        for block in self.blocks:
            if block.kind == "InitialBlock":
                self.start.visit(body_of(block), {}, assigned := self._given())
                self.assigned_at_start |= assigned
            elif block.kind == "BreakpointBlock":
                self._breakpoint(block)
            elif block.kind == "NetReceiveBlock":
                self._net_receive(block)
            elif block.kind in ("BeforeBlock", "AfterBlock"):
                is_at_start = next(block.all("BABlockType")).text == "INITIAL"
                for walk in [self.start] if is_at_start else [self.steps, self.whole_step]:
                    walk.visit(body_of(block), {}, self._given())
        self.columns: set[str] = set()
        for name, routine in self.routines.items():
            if table := table_of(routine):
                self.columns.update(columns_of(table))
                self.tables.statements(table.parts[len(columns_of(table)) :], {}, set())
                self.tables.routine(name, set())
        walks = (self.start, self.tables, self.steps, self.events, self.events_at_start)
        self.everything = _joined(walk.effects for walk in walks)

    def _walk(self) -> Walk:
        return Walk(self.routines, self.variables.all, self._outputs)

    def _given(self) -> set[str]:
        """Return what NEURON copies into the instance before it calls a block."""
        return {"v", *self.variables.ion_reads}

    def _breakpoint(self, block: Node) -> None:
        """NEURON works out the currents of all instances, and then solves each. With no current, SOLVE comes first."""
        statements = body_of(block).parts
        solving = [statement for statement in statements if any(statement.all("SolveBlock"))]
        others = [statement for statement in statements if statement not in solving]
        for walk in (self.steps, self.whole_step):
            walk.statements(others, {}, assigned := self._given())
            for name in (*self.variables.currents, *block.names("ConductanceHint")):
                walk.read(name, name, assigned)
            follows_currents = walk is self.whole_step and self.variables.currents
            walk.statements(solving, {}, assigned if follows_currents else self._given())

    def _net_receive(self, block: Node) -> None:
        scope = {name: weight_name(index) for index, name in enumerate(arguments_of(block))}
        statements = body_of(block).parts
        at_start = [statement for statement in statements if any(statement.all("InitialBlock"))]
        self.events_at_start.statements(at_start, scope, set())
        # NEURON fetches the potential only if the block itself names it.
        given = {"v"} & set(block.names("VarName"))
        self.events.statements([statement for statement in statements if statement not in at_start], scope, given)

    def unknown(self) -> Iterator[str]:
        """Yield a phrase for each thing that is not on the lists of what is allowed."""
        for block in self.blocks:
            if block.kind == "Verbatim":
                yield from [] if c_assignments(block) == [] else [UNKNOWN_VERBATIM]
            elif block.kind not in _DECLARING | _RUNNING | _ROUTINES:
                yield f"has a {block.text.split()[0]} block"
                yield from [UNKNOWN_VERBATIM] if any(block.all("Verbatim")) else []
        yield from self.everything.unknown
        weights = {name for name in (*self.everything.read, *self.everything.formulas) if name.startswith("weight ")}
        yield from (f"reads {name}" for name in sorted(self.everything.read - self.variables.all - weights))
        writable = self.variables.of_instance | self.variables.globals | self.variables.hidden | weights | {"v"}
        yield from (f"assigns to {name}" for name in sorted(self.everything.formulas.keys() - writable))

    def settled(self) -> dict[str, frozenset[str]]:
        """Return the written variables that have one value in all instances throughout a run, each with its inputs.

        INITIAL assigns such a variable before anything reads it, and it has one formula, of other such values.
        """
        formulas = self.everything.formulas
        read_early = self.start.effects.unset | self.tables.effects.inherited
        candidates = {
            name: inputs
            for name, (formula, *others) in formulas.items()
            if not others and (inputs := formula.names) is not None and name not in read_early
            if name in self.assigned_at_start
            or (tabulated(name) in self.assigned_at_start and name not in self.variables.of_instance)
        }
        steady = self.variables.alike - formulas.keys()
        settled: dict[str, frozenset[str]] = {}
        while ready := [name for name in candidates.keys() - settled if candidates[name] <= steady | settled.keys()]:
            settled |= {name: candidates[name] for name in ready}
        return settled

    def weights(self) -> Iterator[Weight]:
        events, at_start = self.events.effects, self.events_at_start.effects
        for block in (block for block in self.blocks if block.kind == "NetReceiveBlock"):
            for index, argument in enumerate(part for part in block.parts if part.kind == "Argument"):
                name = weight_name(index)
                yield Weight(
                    argument.first_name(),
                    argument.unit(),
                    is_read=name in events.inherited,
                    is_written=name in events.formulas,
                    is_read_at_start=name in at_start.inherited,
                    is_written_at_start=name in at_start.formulas,
                )


def _joined(effects: Iterable[Effects]) -> Effects:
    joined = Effects()
    for part in effects:
        joined.read |= part.read
        joined.inherited |= part.inherited
        joined.unknown += part.unknown
        for name, formulas in part.formulas.items():
            joined.formulas.setdefault(name, set[Formula]()).update(formulas)
    return joined


def _first(phrase: str, names: Iterable[str]) -> str | None:
    return next((phrase.format(name) for name in sorted(names)), None)


def sharing_of(program: Node) -> Sharing:
    """Judge a file by its parse tree."""
    analysis = _Analysis(program)
    variables, everything, tables = analysis.variables, analysis.everything, analysis.tables.effects
    unknown, settled = list(analysis.unknown()), analysis.settled()
    written, events = set(everything.formulas), _joined([analysis.events.effects, analysis.events_at_start.effects])
    kept = (written & everything.inherited) - settled.keys()
    # A shared run records only spikes, so a variable that nothing in the file reads cannot change it.
    outputs = variables.of_instance - everything.read - variables.states - variables.ion_values - variables.ion_reads
    unrecorded = _Analysis(program, {name for name in outputs if not name.endswith("'")})
    in_run = _joined([unrecorded.whole_step.effects, unrecorded.events.effects])

    against_process = next(iter(unknown), None) or _first(
        "keeps a value in {}, which cannot be reset between runs", kept & variables.hidden
    )
    against_run = (
        against_process
        or _first("keeps a value in the GLOBAL {}", kept & unrecorded.everything.inherited & variables.globals)
        or _first("makes a TABLE from {}, which may vary", tables.inherited - (variables.alike - written))
        or _first("assigns {} only while a TABLE is made", (kept & tables.formulas.keys()) - analysis.columns)
        or _first("reads {} in a routine that NET_RECEIVE calls", events.inherited & {"v"})
    )
    remembered = (in_run.formulas.keys() & in_run.inherited) - settled.keys() | variables.ion_values
    against_state = (
        against_run
        or _first("keeps a value in {}, which is no STATE", remembered - variables.states)
        or _first("draws from the RANDOM {}", variables.random)
    )
    shared = variables.globals | variables.hidden
    relied_on = [inputs for name, inputs in settled.items() if name in shared & everything.inherited]
    of_thread = variables.outer_locals | (variables.globals & (written | program.assigned_names()))
    return Sharing(
        against_process,
        against_run,
        against_state,
        assumed_steady=frozenset().union(*settled.values()) if relied_on else frozenset(),
        has_unknown_c=UNKNOWN_VERBATIM in unknown,
        events_use_thread_data=not of_thread.isdisjoint({*events.read, *events.formulas}),
        updated_in_run=frozenset(
            name
            for name, formulas in in_run.formulas.items()
            if any(formula.names is None or not formula.names.isdisjoint(written) for formula in formulas)
        ),
        weights=tuple(analysis.weights()),
    )
