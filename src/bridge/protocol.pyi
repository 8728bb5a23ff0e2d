# Written by scripts/bridge-types.mjs from src/bridge/protocol.ts, which has the comments. Do not edit.
from typing import Dict, List, Literal, Protocol, Tuple, Union, final, overload

from typing_extensions import NotRequired, TypedDict

class AdapterCallHandlers(TypedDict):
    frames: _AdapterFrames
    threads: _AdapterThreads
    unlock_terminal: _AdapterUnlockTerminal
    connect_host: _AdapterConnectHost
    watch_registrations: _AdapterWatchRegistrations
    change_guest_breakpoints: _AdapterChangeGuestBreakpoints
    locate_code: _AdapterLocateCode
    after_prologue: _AdapterAfterPrologue
    frame_state: _AdapterFrameState
    stop_details: _AdapterStopDetails
    hooks_changed: _AdapterHooksChanged
    set_dormancy: _AdapterSetDormancy
    define_commands: _AdapterDefineCommands
    list_hooks: _AdapterListHooks
    switch_hooks: _AdapterSwitchHooks
    script_hooks_version: _AdapterScriptHooksVersion
    script_variables: _AdapterScriptVariables
    explain_frame: _AdapterExplainFrame
    record_stop: _AdapterRecordStop
    forget_memory: _AdapterForgetMemory
    call_filters: _AdapterCallFilters
    stack_page: _AdapterStackPage

@final
class AdapterChangeGuestBreakpointsResult(TypedDict):
    id: int
    places: List[GuestPlace]

@final
class AdapterStackPageResultWithBatch(TypedDict):
    batch: FrameBatch

@final
class AdapterStackPageResultWithPage(TypedDict):
    page: object

@final
class BridgeFailure(TypedDict):
    message: str
    address: NotRequired[str]

ChannelMessage = Union[ChannelMessageWithError, ChannelMessageWithResult, ChannelMessageWithState]

@final
class ChannelMessageWithError(TypedDict):
    error: BridgeFailure

@final
class ChannelMessageWithResult(TypedDict):
    result: object

@final
class ChannelMessageWithState(TypedDict):
    call: str
    args: object
    state: NotRequired[ProgramState]

@final
class CodePlace(TypedDict):
    name: str
    start: str
    source: NotRequired[CodePlaceSource]

CodePlaceSource = TypedDict("CodePlaceSource", {"path": str, "line": int, "from": str, "to": str})

class DataCallHandlers(TypedDict):
    locals: _DataLocals
    evaluate: _DataEvaluate
    children: _DataChildren
    describe: _DataDescribe
    knows_result: _DataKnowsResult
    assign: _DataAssign
    address_of: _DataAddressOf
    toggle_hex: _DataToggleHex
    set_hit_rule: _DataSetHitRule

@final
class DataChildrenResult(TypedDict):
    rows: List[ValueRow]
    more: bool
    error: NotRequired[str]

@final
class DataSetHitRuleHits(TypedDict):
    first: int
    last: NotRequired[int]
    every: int

@final
class Dormancy(TypedDict):
    unwinders: bool
    readers: bool
    wakeSymbols: List[str]
    wakeFiles: List[str]
    likelyFiles: List[str]

@final
class Field(TypedDict):
    offset: int
    size: int
    type: str
    bits: NotRequired[FieldBits]

@final
class FieldBits(TypedDict):
    start: int
    count: int

@final
class FrameBatch(TypedDict):
    frames: List[PhysicalFrame]
    end: NotRequired[FrameBatchEnd]
    trustUnknownCode: NotRequired[bool]

@final
class FrameBatchEnd(TypedDict):
    reason: NotRequired[str]

FrameKind = Literal["dummy", "inline", "normal", "signal", "tailcall"]

FrameState = Union[Literal["destroyed", "not-set-up"], None]

GuestLocation = Union[GuestLocationWithFunction, GuestLocationWithLine]

@final
class GuestLocationWithFunction(TypedDict):
    function: str

@final
class GuestLocationWithLine(TypedDict):
    path: str
    line: int

@final
class GuestPlace(TypedDict):
    address: str
    serial: int
    name: str
    path: NotRequired[str]
    line: NotRequired[int]

@final
class GuestSpec(TypedDict):
    id: int
    location: GuestLocation
    condition: NotRequired[str]
    nativeNumber: NotRequired[int]

@final
class HeldValue(TypedDict):
    name: str
    handle: int

@final
class HookState(TypedDict):
    module: str
    active: bool
    faulted: bool
    help: NotRequired[str]
    frames: int
    calls: int
    milliseconds: int
    kind: str
    name: str
    enabled: bool
    priority: int

@final
class HookSwitch(TypedDict):
    kind: str
    name: str
    enabled: NotRequired[bool]
    priority: NotRequired[int]

class HostCallHandlers(TypedDict):
    pending_register: _HostPendingRegister
    frame_register: _HostFrameRegister
    frames: _HostFrames
    jit_descriptors: _HostJitDescriptors
    guest_specs: _HostGuestSpecs
    symbol: _HostSymbol
    symbol_at: _HostSymbolAt
    layout: _HostLayout
    value_at: _HostValueAt
    global_value: _HostGlobalValue
    frame_values: _HostFrameValues
    evaluate: _HostEvaluate
    value_child: _HostValueChild
    value_text: _HostValueText
    describe_process: _HostDescribeProcess
    describe_thread: _HostDescribeThread
    registers: _HostRegisters
    read_memory: _HostReadMemory
    disassemble: _HostDisassemble
    modules: _HostModules
    mappings: _HostMappings

@final
class HostSymbolAtResult(TypedDict):
    name: str
    offset: int

@final
class MappingDescription(TypedDict):
    start: str
    end: str
    offset: str
    permissions: NotRequired[str]
    path: NotRequired[str]

@final
class ModuleDescription(TypedDict):
    path: str
    start: str
    end: str

@final
class NamedThread(TypedDict):
    osId: int
    name: str
    id: int

class NoArgs(TypedDict): ...

@final
class PhysicalFrame(TypedDict):
    level: int
    pc: str
    sp: str
    kind: FrameKind
    name: NotRequired[str]
    unwinder: NotRequired[str]
    module: NotRequired[str]
    language: NotRequired[str]
    source: NotRequired[PhysicalFrameSource]
    fromReader: NotRequired[bool]
    shownAs: NotRequired[List[ScriptFrame]]
    pcUnreadable: NotRequired[bool]
    pcInData: NotRequired[bool]
    spUnreadable: NotRequired[bool]

@final
class PhysicalFrameSource(TypedDict):
    path: str
    line: int

@final
class ProcessDescription(TypedDict):
    architecture: str
    pointerSize: int
    littleEndian: bool
    bareMetal: bool
    pid: int

@final
class ProgramState(TypedDict):
    memory: int
    modules: int
    process: int
    thread: int

@final
class RegisterDescription(TypedDict):
    name: str
    number: int
    size: int
    raw: bool
    role: NotRequired[Literal["pc", "sp"]]

@final
class ScriptFrame(TypedDict):
    level: int
    name: NotRequired[str]
    path: NotRequired[str]
    line: NotRequired[int]
    variables: NotRequired[int]
    elided: NotRequired[List[ScriptFrame]]

ScriptVariable = Union[HeldValue, ScriptVariableWithName, ScriptVariableWithText]

@final
class ScriptVariableWithName(TypedDict):
    name: str

@final
class ScriptVariableWithText(TypedDict):
    name: str
    text: str

@final
class StopDetails(TypedDict):
    signal: NotRequired[StopDetailsSignal]
    guestHits: NotRequired[List[int]]

@final
class StopDetailsSignal(TypedDict):
    name: str
    meaning: str

@final
class Thread(TypedDict):
    id: int
    osId: int
    name: NotRequired[str]

@final
class TypeLayout(TypedDict):
    size: int
    fields: Dict[str, Field]

@final
class ValueDescription(TypedDict):
    handle: int
    type: str
    address: NotRequired[str]
    available: bool

@final
class ValueRow(TypedDict):
    name: str
    value: str
    handle: NotRequired[int]
    type: NotRequired[str]
    expression: NotRequired[str]
    hasChildren: NotRequired[bool]
    length: NotRequired[int]
    memory: NotRequired[str]

class _AdapterAfterPrologue(Protocol):
    def __call__(self) -> Union[None, str]: ...

class _AdapterCallFilters(Protocol):
    def __call__(self, *, method: str, args: object) -> object: ...

class _AdapterChangeGuestBreakpoints(Protocol):
    def __call__(self, *, added: List[GuestSpec], removed: List[int]) -> List[AdapterChangeGuestBreakpointsResult]: ...

class _AdapterConnectHost(Protocol):
    def __call__(self, *, path: str, dormant: Dormancy = ...) -> None: ...

class _AdapterDefineCommands(Protocol):
    def __call__(self) -> None: ...

class _AdapterExplainFrame(Protocol):
    def __call__(self, *, level: int) -> str: ...

class _AdapterForgetMemory(Protocol):
    def __call__(self) -> None: ...

class _AdapterFrameState(Protocol):
    def __call__(self) -> FrameState: ...

class _AdapterFrames(Protocol):
    def __call__(self, *, start: int, count: int) -> FrameBatch: ...

class _AdapterHooksChanged(Protocol):
    def __call__(self) -> None: ...

class _AdapterListHooks(Protocol):
    def __call__(self) -> Union[List[HookState], None]: ...

class _AdapterLocateCode(Protocol):
    def __call__(self, *, addresses: List[str]) -> Union[List[Union[CodePlace, None]], None]: ...

class _AdapterRecordStop(Protocol):
    def __call__(self) -> str: ...

class _AdapterScriptHooksVersion(Protocol):
    def __call__(self) -> str: ...

class _AdapterScriptVariables(Protocol):
    def __call__(self, *, serial: int) -> List[ScriptVariable]: ...

class _AdapterSetDormancy(Protocol):
    def __call__(self, *, dormant: Dormancy = ...) -> None: ...

class _AdapterStackPage(Protocol):
    def __call__(self, *, start: int, count: int, walked: int) -> Union[AdapterStackPageResultWithBatch, AdapterStackPageResultWithPage]: ...

class _AdapterStopDetails(Protocol):
    def __call__(self) -> StopDetails: ...

class _AdapterSwitchHooks(Protocol):
    def __call__(self, *, switches: List[HookSwitch]) -> None: ...

class _AdapterThreads(Protocol):
    def __call__(self) -> Union[List[NamedThread], None]: ...

class _AdapterUnlockTerminal(Protocol):
    def __call__(self, *, descriptor: int) -> str: ...

class _AdapterWatchRegistrations(Protocol):
    def __call__(self) -> None: ...

class _DataAddressOf(Protocol):
    def __call__(self, *, handle: int) -> Union[None, str]: ...

class _DataAssign(Protocol):
    def __call__(self, *, handle: int, text: str, hex: bool) -> ValueRow: ...

class _DataChildren(Protocol):
    def __call__(self, *, handle: int, start: int, count: int, hex: bool) -> DataChildrenResult: ...

class _DataDescribe(Protocol):
    def __call__(self, *, handle: int, hex: bool) -> ValueRow: ...

class _DataEvaluate(Protocol):
    def __call__(self, *, expression: str, hex: bool, isPure: bool, mayCall: bool, whole: bool) -> Union[None, ValueRow]: ...

class _DataKnowsResult(Protocol):
    def __call__(self, *, expression: str) -> bool: ...

class _DataLocals(Protocol):
    def __call__(self, *, hex: bool) -> Union[List[ValueRow], None]: ...

class _DataSetHitRule(Protocol):
    def __call__(self, *, id: int, condition: str = ..., hits: DataSetHitRuleHits, log: List[str] = ...) -> None: ...

class _DataToggleHex(Protocol):
    def __call__(self) -> bool: ...

class _HostDescribeProcess(Protocol):
    def __call__(self) -> ProcessDescription: ...

class _HostDescribeThread(Protocol):
    def __call__(self) -> Thread: ...

class _HostDisassemble(Protocol):
    def __call__(self, *, address: str, count: int) -> List[Tuple[int, int, str]]: ...

class _HostEvaluate(Protocol):
    def __call__(self, *, level: int, expression: str) -> ValueDescription: ...

class _HostFrameRegister(Protocol):
    def __call__(self, *, level: int, number: int) -> Union[None, str]: ...

class _HostFrameValues(Protocol):
    def __call__(self, *, level: int, arguments: bool) -> Dict[str, ValueDescription]: ...

class _HostFrames(Protocol):
    def __call__(self, *, start: int, count: int) -> FrameBatch: ...

class _HostGlobalValue(Protocol):
    def __call__(self, *, name: str) -> Union[None, ValueDescription]: ...

class _HostGuestSpecs(Protocol):
    def __call__(self) -> List[GuestSpec]: ...

class _HostJitDescriptors(Protocol):
    def __call__(self) -> List[str]: ...

class _HostLayout(Protocol):
    def __call__(self, *, name: str) -> Union[None, TypeLayout]: ...

class _HostMappings(Protocol):
    def __call__(self) -> List[MappingDescription]: ...

class _HostModules(Protocol):
    def __call__(self) -> List[ModuleDescription]: ...

class _HostPendingRegister(Protocol):
    def __call__(self, *, number: int) -> Union[None, str]: ...

class _HostReadMemory(Protocol):
    def __call__(self, *, address: str, length: int) -> str: ...

class _HostRegisters(Protocol):
    def __call__(self) -> List[RegisterDescription]: ...

class _HostSymbol(Protocol):
    def __call__(self, *, name: str) -> Union[None, str]: ...

class _HostSymbolAt(Protocol):
    def __call__(self, *, address: str) -> Union[HostSymbolAtResult, None]: ...

class _HostValueAt(Protocol):
    def __call__(self, *, address: str, name: str) -> ValueDescription: ...

class _HostValueChild(Protocol):
    def __call__(self, *, handle: int, key: Union[None, int, str]) -> ValueDescription: ...

class _HostValueText(Protocol):
    def __call__(self, *, handle: int, form: Literal["display", "float", "integer"]) -> str: ...
