# Written by scripts/bridge-types.mjs from src/bridge/protocol.ts, which has the comments. Do not edit.
from typing import Dict, List, Literal, Protocol, Tuple, Union, final, overload

from typing_extensions import NotRequired, TypedDict

@final
class AskedUnwinder(TypedDict):
    name: Union[None, str]
    claimed: bool

@final
class BacktraceRow(TypedDict):
    name: str
    frame: NotRequired[BacktraceRowFrame]
    hookPath: NotRequired[str]
    line: NotRequired[int]
    isFolded: bool
    hasNativeArguments: bool
    hasNativeLocals: bool
    hasVariables: bool
    scriptVariables: NotRequired[int]

@final
class BacktraceRowFrame(TypedDict):
    level: int
    pc: str

@final
class BacktraceVariable(TypedDict):
    name: str
    value: str

@final
class BridgeApplyPlanArgs(TypedDict):
    wishes: ScriptWishes
    step: NotRequired[ScriptStep]
    isLoading: bool

@final
class BridgeAssignFormattedResultWithRefusal(TypedDict):
    refusal: str

@final
class BridgeAssignFormattedResultWithWrites(TypedDict):
    writes: List[BridgeAssignFormattedResultWithWritesWrites]

@final
class BridgeAssignFormattedResultWithWritesWrites(TypedDict):
    address: str
    base64: str

@final
class BridgeBacktraceRowsResult(TypedDict):
    rows: List[BacktraceRow]
    last: bool

@final
class BridgeBacktraceVariablesArgs(TypedDict):
    index: int
    name: str

@final
class BridgeCallFiltersArgs(TypedDict):
    method: str
    args: object

class BridgeCalls(Protocol):
    @overload
    def __call__(self, method: Literal["refresh_hooks"], args: NoArgs) -> Union[Routes, None]: ...
    @overload
    def __call__(self, method: Literal["list_hooks"], args: NoArgs) -> Union[List[HookState], None]: ...
    @overload
    def __call__(self, method: Literal["switch_hooks"], args: BridgeSwitchHooksArgs) -> Union[None, None]: ...
    @overload
    def __call__(self, method: Literal["unwind"], args: UnwindRequest) -> Union[List[UnwindReply], None]: ...
    @overload
    def __call__(self, method: Literal["passes_signal"], args: BridgePassesSignalArgs) -> Union[SignalVerdict, None]: ...
    @overload
    def __call__(self, method: Literal["frame_state"], args: BridgeFrameStateArgs) -> Union[FrameState, None]: ...
    @overload
    def __call__(self, method: Literal["rows"], args: PageRange) -> Union[object, None]: ...
    @overload
    def __call__(self, method: Literal["call_filters"], args: BridgeCallFiltersArgs) -> Union[object, None]: ...
    @overload
    def __call__(self, method: Literal["locate_code"], args: BridgeLocateCodeArgs) -> Union[Union[List[Union[CodePlace, None]], None], None]: ...
    @overload
    def __call__(self, method: Literal["scheduled_threads"], args: ThreadQuery) -> Union[List[SchedulerReport], None]: ...
    @overload
    def __call__(self, method: Literal["saved_registers"], args: BridgeSavedRegistersArgs) -> Union[SavedRegisters, None]: ...
    @overload
    def __call__(self, method: Literal["update_guest"], args: GuestUpdate) -> Union[Union[List[GuestBinding], None], None]: ...
    @overload
    def __call__(self, method: Literal["evaluate_at_hit"], args: BridgeEvaluateAtHitArgs) -> Union[Union[HitAnswer, None], None]: ...
    @overload
    def __call__(self, method: Literal["names_a_frame"], args: BridgeNamesAFrameArgs) -> Union[bool, None]: ...
    @overload
    def __call__(self, method: Literal["backtrace_rows"], args: PageRange) -> Union[BridgeBacktraceRowsResult, None]: ...
    @overload
    def __call__(self, method: Literal["backtrace_variables"], args: BridgeBacktraceVariablesArgs) -> Union[List[BacktraceVariable], None]: ...
    @overload
    def __call__(self, method: Literal["run_command"], args: CommandCall) -> Union[CommandOutcome, None]: ...
    @overload
    def __call__(self, method: Literal["complete_command"], args: CommandCall) -> Union[List[str], None]: ...
    @overload
    def __call__(self, method: Literal["refuse_command"], args: BridgeRefuseCommandArgs) -> Union[None, None]: ...
    @overload
    def __call__(self, method: Literal["explain_frame"], args: FrameFacts) -> Union[str, None]: ...
    @overload
    def __call__(self, method: Literal["record_stop"], args: NoArgs) -> Union[str, None]: ...
    @overload
    def __call__(self, method: Literal["apply_plan"], args: BridgeApplyPlanArgs) -> Union[List[ScriptBinding], None]: ...
    @overload
    def __call__(self, method: Literal["trap_hit"], args: BridgeTrapHitArgs) -> Union[List[TrapEvent], None]: ...
    @overload
    def __call__(self, method: Literal["run_work"], args: BridgeRunWorkArgs) -> Union[Union[None, TrapEvent], None]: ...
    @overload
    def __call__(self, method: Literal["steppable"], args: NoArgs) -> Union[BridgeSteppableResult, None]: ...
    @overload
    def __call__(self, method: Literal["has_step"], args: BridgeHasStepArgs) -> Union[bool, None]: ...
    @overload
    def __call__(self, method: Literal["native_functions"], args: NoArgs) -> Union[List[str], None]: ...
    @overload
    def __call__(self, method: Literal["is_step_suspended"], args: NoArgs) -> Union[bool, None]: ...
    @overload
    def __call__(self, method: Literal["step_rows"], args: BridgeStepRowsArgs) -> Union[List[StepRow], None]: ...
    @overload
    def __call__(self, method: Literal["disconnect_guests"], args: NoArgs) -> Union[None, None]: ...
    @overload
    def __call__(self, method: Literal["format_value"], args: FormatSubject) -> Union[BridgeFormatValueResult, None]: ...
    @overload
    def __call__(self, method: Literal["formatted_children"], args: FormattedPage) -> Union[Union[List[FormattedChildRow], None], None]: ...
    @overload
    def __call__(self, method: Literal["find_formatted_child"], args: FormattedKey) -> Union[Union[FormattedChildRowWithHandle, FormattedChildRowWithRow, None], None]: ...
    @overload
    def __call__(self, method: Literal["assign_formatted"], args: FormattedAssignment) -> Union[Union[BridgeAssignFormattedResultWithRefusal, BridgeAssignFormattedResultWithWrites], None]: ...

@final
class BridgeEvaluateAtHitArgs(TypedDict):
    expression: str
    isCondition: bool

@final
class BridgeFailure(TypedDict):
    message: str
    address: NotRequired[str]
    hasEnded: NotRequired[bool]

@final
class BridgeFormatValueResult(TypedDict):
    row: NotRequired[FormattedRow]
    isListed: bool

@final
class BridgeFrameStateArgs(TypedDict):
    pc: str

@final
class BridgeHasStepArgs(TypedDict):
    id: int

@final
class BridgeLocateCodeArgs(TypedDict):
    addresses: List[str]

@final
class BridgeNamesAFrameArgs(TypedDict):
    count: int

@final
class BridgePassesSignalArgs(TypedDict):
    signal: ReceivedSignal
    frame: UnwindRequest

@final
class BridgeRefuseCommandArgs(TypedDict):
    name: str
    reason: str

@final
class BridgeRunWorkArgs(TypedDict):
    work: int

@final
class BridgeSavedRegistersArgs(TypedDict):
    scheduler: str
    key: str

@final
class BridgeStepRowsArgs(TypedDict):
    start: int
    count: int

@final
class BridgeSteppableResult(TypedDict):
    runtimes: List[str]
    files: List[str]

@final
class BridgeSwitchHooksArgs(TypedDict):
    switches: List[HookSwitch]

@final
class BridgeTrapHitArgs(TypedDict):
    address: str

CallArgument = Union[CallArgumentWithBase64, CallArgumentWithValue]

@final
class CallArgumentWithBase64(TypedDict):
    base64: str

@final
class CallArgumentWithValue(TypedDict):
    value: str

@final
class CallMessage(TypedDict):
    call: str
    args: object
    state: NotRequired[ProgramState]

@final
class CaughtSignal(TypedDict):
    name: str
    meaning: str

ChannelMessage = Union[CallMessage, ErrorMessage, ResultMessage]

Characters = Union[CharactersWithBytes, CharactersWithCount]

@final
class CharactersWithBytes(TypedDict):
    bytes: List[int]

@final
class CharactersWithCount(TypedDict):
    address: str
    count: int

@final
class ChildrenPage(TypedDict):
    rows: List[ValueRow]
    more: bool
    error: NotRequired[str]
    remaining: NotRequired[int]

@final
class CodeModule(TypedDict):
    path: str
    debugPath: NotRequired[str]

@final
class CodePlace(TypedDict):
    name: str
    start: str
    source: NotRequired[CodePlaceSource]

CodePlaceSource = TypedDict("CodePlaceSource", {"path": str, "line": int, "from": str, "to": str})

@final
class CodeRule(TypedDict):
    file: NotRequired[str]
    function: NotRequired[str]
    module: NotRequired[str]
    text: NotRequired[str]

@final
class CodeRules(TypedDict):
    mine: List[CodeRule]
    notMine: List[CodeRule]

@final
class CommandCall(TypedDict):
    name: str
    text: str
    level: int

CommandOutcome = Union[CommandOutcomeWithError, CommandOutcomeWithText]

@final
class CommandOutcomeWithError(TypedDict):
    error: str

@final
class CommandOutcomeWithText(TypedDict):
    text: str

class CoreCallHandlers(TypedDict):
    frames: _CoreFrames
    threads: _CoreThreads
    thread_report: _CoreThreadReport
    thread_search: _CoreThreadSearch
    after_prologue: _CoreAfterPrologue
    set_hit_rule: _CoreSetHitRule
    use_settings: _CoreUseSettings
    toggle_hex: _CoreToggleHex
    unlock_terminal: _CoreUnlockTerminal
    forget_memory: _CoreForgetMemory
    script_hooks_version: _CoreScriptHooksVersion
    repair_pointer_masks: _CoreRepairPointerMasks
    preload_libraries: _CorePreloadLibraries
    drop_preloaded: _CoreDropPreloaded
    connect_host: _CoreConnectHost

class DataCallHandlers(TypedDict):
    locals: _DataLocals
    statics: _DataStatics
    evaluate: _DataEvaluate
    children: _DataChildren
    describe: _DataDescribe
    raw_row: _DataRawRow
    knows_result: _DataKnowsResult
    assign: _DataAssign
    address_of: _DataAddressOf
    stop_at_sanitizers: _DataStopAtSanitizers
    watchable: _DataWatchable
    is_gdb_condition: _DataIsGdbCondition
    script_variables: _DataScriptVariables

@final
class DeclarationFacts(TypedDict):
    name: str
    type: str
    line: int
    offset: NotRequired[int]

@final
class Dormancy(TypedDict):
    routes: Routes
    wakeSymbols: List[str]
    wakeSections: Dict[str, List[str]]
    wakeFiles: List[str]
    wakeFilesBySymbol: Dict[str, str]
    likelyFiles: List[str]
    likelySignals: Dict[str, List[str]]

@final
class EndOfProcess(TypedDict):
    code: int
    signal: NotRequired[EndOfProcessSignal]

@final
class EndOfProcessSignal(TypedDict):
    name: str
    meaning: str

@final
class ErrorMessage(TypedDict):
    error: BridgeFailure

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
class FormatSubject(TypedDict):
    value: ValueDescription
    names: List[str]
    level: NotRequired[int]

@final
class FormattedAssignment(TypedDict):
    text: str
    subject: FormatSubject
    path: List[int]

FormattedChildRow = Union[FormattedChildRowWithHandle, FormattedChildRowWithRow]

@final
class FormattedChildRowWithHandle(TypedDict):
    name: str
    handle: int

@final
class FormattedChildRowWithRow(TypedDict):
    name: str
    path: List[int]
    row: FormattedRow

@final
class FormattedKey(TypedDict):
    key: str
    isIndex: bool
    subject: FormatSubject
    path: List[int]

@final
class FormattedPage(TypedDict):
    start: int
    count: int
    subject: FormatSubject
    path: List[int]

@final
class FormattedRow(TypedDict):
    text: str
    type: NotRequired[str]
    hasChildren: bool
    length: NotRequired[int]
    childrenOf: NotRequired[int]
    canAssign: bool
    primitive: NotRequired[FormattedRowPrimitive]

@final
class FormattedRowPrimitive(TypedDict):
    kind: Literal["boolean", "float", "integer", "string"]
    text: str

@final
class FormattedTypes(TypedDict):
    names: List[str]
    patterns: List[str]
    pointerPatterns: List[str]

@final
class FrameBatch(TypedDict):
    frames: List[PhysicalFrame]
    end: NotRequired[StackEnd]
    trustUnknownCode: NotRequired[bool]

@final
class FrameFacts(TypedDict):
    level: int
    physical: UnwindRequest
    id: str
    asked: List[AskedUnwinder]
    scriptFilters: List[str]

FrameKind = Literal["dummy", "inline", "normal", "signal", "tailcall"]

FrameState = Union[Literal["destroyed", "not-set-up"], None]

@final
class FunctionFacts(TypedDict):
    name: str
    start: str
    end: str
    variables: List[DeclarationFacts]

@final
class GuestBinding(TypedDict):
    id: int
    places: List[GuestPlace]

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
class GuestStop(TypedDict):
    runtime: str
    thread: int

@final
class GuestUpdate(TypedDict):
    version: int
    registration: NotRequired[Registration]

@final
class HeldValue(TypedDict):
    name: str
    handle: int

@final
class HitAnswer(TypedDict):
    text: NotRequired[str]
    refusal: NotRequired[str]

@final
class HitRange(TypedDict):
    first: int
    last: NotRequired[int]
    every: int

@final
class HookBeginScriptStepResult(TypedDict):
    move: NotRequired[ScriptMove]
    hasRuntime: bool

class HookCallHandlers(TypedDict):
    stack_page: _HookStackPage
    call_filters: _HookCallFilters
    enter_logical_thread: _HookEnterLogicalThread
    leave_logical_thread: _HookLeaveLogicalThread
    locate_code: _HookLocateCode
    frame_state: _HookFrameState
    stop_details: _HookStopDetails
    watch_registrations: _HookWatchRegistrations
    change_guest_breakpoints: _HookChangeGuestBreakpoints
    hooks_changed: _HookHooksChanged
    set_dormancy: _HookSetDormancy
    define_commands: _HookDefineCommands
    list_hooks: _HookListHooks
    switch_hooks: _HookSwitchHooks
    explain_frame: _HookExplainFrame
    record_stop: _HookRecordStop
    frames: _HookFrames
    set_script_wishes: _HookSetScriptWishes
    apply_script_wishes: _HookApplyScriptWishes
    begin_script_step: _HookBeginScriptStep
    next_script_move: _HookNextScriptMove
    end_script_step: _HookEndScriptStep
    leave_scripts: _HookLeaveScripts
    run_filters: _HookRunFilters
    set_code_rules: _HookSetCodeRules
    modules_without_entry_points: _HookModulesWithoutEntryPoints
    set_entry_points: _HookSetEntryPoints
    users_function_level: _HookUsersFunctionLevel
    set_run_ends: _HookSetRunEnds
    take_arrival: _HookTakeArrival
    clear_run_ends: _HookClearRunEnds
    hide_entries: _HookHideEntries
    follow_exceptions: _HookFollowExceptions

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

@final
class HostCallFunctionResult(TypedDict):
    value: str
    buffers: List[str]

class HostCallHandlers(TypedDict):
    pending_register: _HostPendingRegister
    signature_mask: _HostSignatureMask
    frame_register: _HostFrameRegister
    frames: _HostFrames
    jit_descriptors: _HostJitDescriptors
    guest_specs: _HostGuestSpecs
    symbol: _HostSymbol
    symbol_in_module: _HostSymbolInModule
    symbol_at: _HostSymbolAt
    layout: _HostLayout
    value_at: _HostValueAt
    declared_value: _HostDeclaredValue
    global_value: _HostGlobalValue
    frame_values: _HostFrameValues
    evaluate: _HostEvaluate
    value_child: _HostValueChild
    value_children: _HostValueChildren
    value_cast: _HostValueCast
    value_type: _HostValueType
    type_source: _HostTypeSource
    template_argument: _HostTemplateArgument
    value_characters: _HostValueCharacters
    value_text: _HostValueText
    describe_process: _HostDescribeProcess
    describe_thread: _HostDescribeThread
    list_threads: _HostListThreads
    thread_register: _HostThreadRegister
    futexes: _HostFutexes
    registers: _HostRegisters
    read_memory: _HostReadMemory
    disassemble: _HostDisassemble
    lacks_tables: _HostLacksTables
    source_at: _HostSourceAt
    function_at: _HostFunctionAt
    modules: _HostModules
    sections: _HostSections
    mappings: _HostMappings
    program_state: _HostProgramState
    can_run: _HostCanRun
    is_local: _HostIsLocal
    select_thread: _HostSelectThread
    read_register: _HostReadRegister
    is_in_system_call: _HostIsInSystemCall
    fail_system_call: _HostFailSystemCall
    write_register: _HostWriteRegister
    write_memory: _HostWriteMemory
    set_trap: _HostSetTrap
    call_function: _HostCallFunction
    run_to_answer: _HostRunToAnswer

@final
class LogicalFacts(TypedDict):
    key: str
    name: str
    hasRegisters: bool
    status: NotRequired[StatusFacts]

@final
class LogicalView(TypedDict):
    firstLevel: NotRequired[int]
    isUnstarted: NotRequired[bool]
    problem: NotRequired[str]
    id: int
    scheduler: str
    key: str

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
    gaps: List[ModuleDescriptionGaps]

@final
class ModuleDescriptionGaps(TypedDict):
    start: str
    end: str

@final
class NamedThread(TypedDict):
    osId: int
    name: str
    id: int

class NoArgs(TypedDict): ...

@final
class PageRange(TypedDict):
    start: int
    count: int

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
    maySkip: NotRequired[bool]
    isSeam: NotRequired[bool]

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
    image: str
    guestStop: NotRequired[GuestStop]
    logical: NotRequired[LogicalView]

@final
class ReceivedSignal(TypedDict):
    name: str
    code: int
    address: NotRequired[str]

@final
class RegisterDescription(TypedDict):
    name: str
    number: int
    size: int
    raw: bool
    role: NotRequired[Literal["pc", "sp"]]

@final
class Registration(TypedDict):
    entry: str
    symfile: NotRequired[RegistrationSymfile]

@final
class RegistrationSymfile(TypedDict):
    address: str
    size: int
    base64: NotRequired[str]

@final
class ResultMessage(TypedDict):
    result: object

@final
class Routes(TypedDict):
    unwind: bool
    unwindModules: NotRequired[List[str]]
    switchesStacks: NotRequired[bool]
    rows: Literal["always", "ifGenerated", "ifUnnamed", "never"]
    reuseCallers: bool
    filterCalls: bool
    schedulers: bool
    locateCode: Literal["always", "ifGenerated", "never"]
    bindBreakpoints: Literal["always", "ifUnbound", "never"]
    bindAfterRows: bool
    signals: List[str]
    routineSignals: NotRequired[List[str]]
    formattedTypes: NotRequired[FormattedTypes]

SanitizerStops = Literal["all", "new", "none"]

SavedRegisters = Union[SavedRegistersWithProblem, SavedRegistersWithSaved]

@final
class SavedRegistersWithProblem(TypedDict):
    problem: str

@final
class SavedRegistersWithSaved(TypedDict):
    saved: List[Tuple[int, str]]

@final
class SchedulerReport(TypedDict):
    scheduler: str
    plural: str
    statuses: List[Tuple[int, StatusFacts]]
    threads: List[LogicalFacts]
    unlisted: NotRequired[Unlisted]

@final
class ScriptBinding(TypedDict):
    id: int
    line: NotRequired[int]
    reason: NotRequired[str]
    isFinal: NotRequired[bool]

@final
class ScriptBreakpoint(TypedDict):
    id: int
    path: str
    line: int
    condition: NotRequired[str]
    hits: HitRange
    log: NotRequired[List[str]]
    nativeNumber: NotRequired[int]

@final
class ScriptException(TypedDict):
    type: str
    message: str
    trace: NotRequired[str]

@final
class ScriptFrame(TypedDict):
    level: int
    name: NotRequired[str]
    path: NotRequired[str]
    line: NotRequired[int]
    variables: NotRequired[int]
    elided: NotRequired[List[ScriptFrame]]

@final
class ScriptHit(TypedDict):
    id: int
    logged: List[str]
    error: NotRequired[str]

@final
class ScriptMove(TypedDict):
    kind: Literal["continue", "finish", "next", "step", "until"]
    address: NotRequired[str]

@final
class ScriptStep(TypedDict):
    id: int
    kind: Literal["enter", "into", "out", "over", "return"]
    thread: Thread
    runtime: NotRequired[str]
    entersLibraries: NotRequired[bool]

@final
class ScriptStop(TypedDict):
    runtime: str
    ids: List[int]
    exception: NotRequired[ScriptException]

ScriptVariable = Union[HeldValue, ScriptVariableWithName, ScriptVariableWithText]

@final
class ScriptVariableWithName(TypedDict):
    name: str

@final
class ScriptVariableWithText(TypedDict):
    name: str
    text: str

@final
class ScriptWishes(TypedDict):
    breakpoints: List[ScriptBreakpoint]
    uncaught: List[str]
    onlyWith: Dict[str, str]
    wantsAgents: bool

SettingsProfile = Literal["running", "user", "views"]

@final
class SignalRoute(TypedDict):
    code: Tuple[str, str]
    faultsAt: NotRequired[Tuple[str, str]]
    witnesses: List[Tuple[str, str]]

@final
class SignalVerdict(TypedDict):
    passes: bool
    routes: List[SignalRoute]

@final
class SourceLine(TypedDict):
    path: str
    line: int

@final
class StackEnd(TypedDict):
    reason: NotRequired[str]

StackPage = Union[StackPageWithBatch, StackPageWithPage]

@final
class StackPageWithBatch(TypedDict):
    batch: FrameBatch

@final
class StackPageWithPage(TypedDict):
    page: object

StaticScope = Literal["file", "module"]

@final
class StatusFacts(TypedDict):
    name: NotRequired[str]
    state: NotRequired[str]
    waitsFor: NotRequired[WaitFacts]

@final
class StepRow(TypedDict):
    level: int
    runtime: NotRequired[str]
    path: NotRequired[str]

@final
class StopDetails(TypedDict):
    signal: NotRequired[CaughtSignal]
    guestHits: NotRequired[List[int]]
    script: NotRequired[ScriptStop]
    isInternal: NotRequired[bool]
    sanitizerReport: NotRequired[str]
    exit: NotRequired[EndOfProcess]

@final
class SymbolOffset(TypedDict):
    name: str
    offset: int

@final
class Thread(TypedDict):
    id: int
    osId: int
    name: NotRequired[str]

@final
class ThreadQuery(TypedDict):
    limit: int
    text: NotRequired[str]
    occasion: NotRequired[Literal["search", "step", "stop"]]

@final
class ThreadReport(TypedDict):
    named: Union[List[NamedThread], None]
    osIds: List[Tuple[int, int]]
    waits: List[Tuple[int, WaitFacts]]
    schedulers: List[SchedulerReport]

@final
class TrapEvent(TypedDict):
    runtime: str
    hits: NotRequired[List[ScriptHit]]
    endsStep: NotRequired[int]
    exception: NotRequired[ScriptException]
    isAnswer: NotRequired[bool]
    work: NotRequired[int]

@final
class TypeFacts(TypedDict):
    names: List[str]
    size: int
    fields: List[str]

@final
class TypeLayout(TypedDict):
    size: int
    fields: Dict[str, Field]

@final
class Unlisted(TypedDict):
    count: NotRequired[int]
    isDamaged: NotRequired[bool]
    isUnfinished: NotRequired[bool]

@final
class UnwindReply(TypedDict):
    unwinder: str
    id: List[str]
    saved: List[Tuple[int, str]]
    kept: List[int]
    end: NotRequired[str]
    maySkip: NotRequired[bool]
    descends: NotRequired[bool]

@final
class UnwindRequest(TypedDict):
    level: int
    pc: str
    sp: str
    ahead: NotRequired[int]
    lacksTables: NotRequired[bool]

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
    hiddenBy: NotRequired[int]
    hasChildren: NotRequired[bool]
    length: NotRequired[int]
    isWalked: NotRequired[bool]
    hasRaw: NotRequired[bool]
    isReadOnly: NotRequired[bool]
    memory: NotRequired[str]

@final
class WaitFacts(TypedDict):
    what: NotRequired[str]
    osId: NotRequired[int]
    key: NotRequired[str]
    timed: NotRequired[bool]

class _CoreAfterPrologue(Protocol):
    def __call__(self) -> Union[None, str]: ...

class _CoreConnectHost(Protocol):
    def __call__(self, *, path: str, dormancy: Dormancy = ...) -> None: ...

class _CoreDropPreloaded(Protocol):
    def __call__(self) -> None: ...

class _CoreForgetMemory(Protocol):
    def __call__(self) -> None: ...

class _CoreFrames(Protocol):
    def __call__(self, *, start: int, count: int) -> FrameBatch: ...

class _CorePreloadLibraries(Protocol):
    def __call__(self, *, paths: List[str]) -> None: ...

class _CoreRepairPointerMasks(Protocol):
    def __call__(self) -> None: ...

class _CoreScriptHooksVersion(Protocol):
    def __call__(self) -> str: ...

class _CoreSetHitRule(Protocol):
    def __call__(self, *, id: int, condition: str = ..., hits: HitRange, log: List[str] = ...) -> None: ...

class _CoreThreadReport(Protocol):
    def __call__(self, *, query: ThreadQuery, afterStep: bool) -> ThreadReport: ...

class _CoreThreadSearch(Protocol):
    def __call__(self, *, query: ThreadQuery, afterStep: bool) -> ThreadReport: ...

class _CoreThreads(Protocol):
    def __call__(self) -> Union[List[NamedThread], None]: ...

class _CoreToggleHex(Protocol):
    def __call__(self) -> bool: ...

class _CoreUnlockTerminal(Protocol):
    def __call__(self, *, descriptor: int) -> str: ...

class _CoreUseSettings(Protocol):
    def __call__(self, *, profile: SettingsProfile) -> bool: ...

class _DataAddressOf(Protocol):
    def __call__(self, *, handle: int) -> Union[None, str]: ...

class _DataAssign(Protocol):
    def __call__(self, *, handle: int, text: str, hex: bool) -> ValueRow: ...

class _DataChildren(Protocol):
    def __call__(self, *, handle: int, start: int, count: int, hex: bool) -> ChildrenPage: ...

class _DataDescribe(Protocol):
    def __call__(self, *, handle: int, hex: bool) -> ValueRow: ...

class _DataEvaluate(Protocol):
    def __call__(self, *, expression: str, hex: bool, isPure: bool, mayCall: bool, whole: bool) -> Union[None, ValueRow]: ...

class _DataIsGdbCondition(Protocol):
    def __call__(self, *, condition: str, addresses: List[str]) -> bool: ...

class _DataKnowsResult(Protocol):
    def __call__(self, *, expression: str) -> bool: ...

class _DataLocals(Protocol):
    def __call__(self, *, hex: bool) -> Union[List[ValueRow], None]: ...

class _DataRawRow(Protocol):
    def __call__(self, *, handle: int, hex: bool) -> ValueRow: ...

class _DataScriptVariables(Protocol):
    def __call__(self, *, serial: int) -> List[ScriptVariable]: ...

class _DataStatics(Protocol):
    def __call__(self, *, scope: StaticScope, start: int, count: int, hex: bool) -> ChildrenPage: ...

class _DataStopAtSanitizers(Protocol):
    def __call__(self, *, reports: SanitizerStops) -> None: ...

class _DataWatchable(Protocol):
    def __call__(self, *, handle: int) -> Union[None, str]: ...

class _HookApplyScriptWishes(Protocol):
    def __call__(self, *, isResuming: bool) -> List[ScriptBinding]: ...

class _HookBeginScriptStep(Protocol):
    def __call__(self, *, direction: Literal["into", "out", "over"], keepsNative: bool, isTopDimmed: bool) -> HookBeginScriptStepResult: ...

class _HookCallFilters(Protocol):
    def __call__(self, *, method: str, args: object) -> object: ...

class _HookChangeGuestBreakpoints(Protocol):
    def __call__(self, *, added: List[GuestSpec], removed: List[int]) -> List[GuestBinding]: ...

class _HookClearRunEnds(Protocol):
    def __call__(self) -> None: ...

class _HookDefineCommands(Protocol):
    def __call__(self) -> None: ...

class _HookEndScriptStep(Protocol):
    def __call__(self) -> None: ...

class _HookEnterLogicalThread(Protocol):
    def __call__(self, *, id: int, scheduler: str, key: str, hasRegisters: bool) -> None: ...

class _HookExplainFrame(Protocol):
    def __call__(self, *, level: int) -> str: ...

class _HookFollowExceptions(Protocol):
    def __call__(self, *, leavesFrame: bool, followsJumps: bool) -> bool: ...

class _HookFrameState(Protocol):
    def __call__(self) -> FrameState: ...

class _HookFrames(Protocol):
    def __call__(self, *, start: int, count: int) -> FrameBatch: ...

class _HookHideEntries(Protocol):
    def __call__(self, *, isHidden: bool) -> None: ...

class _HookHooksChanged(Protocol):
    def __call__(self) -> None: ...

class _HookLeaveLogicalThread(Protocol):
    def __call__(self) -> None: ...

class _HookLeaveScripts(Protocol):
    def __call__(self) -> None: ...

class _HookListHooks(Protocol):
    def __call__(self) -> Union[List[HookState], None]: ...

class _HookLocateCode(Protocol):
    def __call__(self, *, addresses: List[str]) -> Union[List[Union[CodePlace, None]], None]: ...

class _HookModulesWithoutEntryPoints(Protocol):
    def __call__(self) -> List[CodeModule]: ...

class _HookNextScriptMove(Protocol):
    def __call__(self, *, isOwnEnd: bool) -> Union[None, ScriptMove]: ...

class _HookRecordStop(Protocol):
    def __call__(self) -> str: ...

class _HookRunFilters(Protocol):
    def __call__(self, *, method: str, args: object) -> object: ...

class _HookSetCodeRules(Protocol):
    def __call__(self, *, rules: CodeRules, entersLibraries: bool) -> None: ...

class _HookSetDormancy(Protocol):
    def __call__(self, *, dormancy: Dormancy = ...) -> None: ...

class _HookSetEntryPoints(Protocol):
    def __call__(self, *, offsets: Dict[str, List[int]]) -> None: ...

class _HookSetRunEnds(Protocol):
    def __call__(self, *, level: int = ..., atEntries: bool, atLines: bool = ..., exceptLine: int = ...) -> None: ...

class _HookSetScriptWishes(Protocol):
    def __call__(self, *, wishes: ScriptWishes) -> bool: ...

class _HookStackPage(Protocol):
    def __call__(self, *, start: int, count: int, walked: int) -> StackPage: ...

class _HookStopDetails(Protocol):
    def __call__(self) -> StopDetails: ...

class _HookSwitchHooks(Protocol):
    def __call__(self, *, switches: List[HookSwitch]) -> None: ...

class _HookTakeArrival(Protocol):
    def __call__(self) -> Union[Literal["entry", "return"], None]: ...

class _HookUsersFunctionLevel(Protocol):
    def __call__(self, *, count: int) -> Union[None, int]: ...

class _HookWatchRegistrations(Protocol):
    def __call__(self) -> None: ...

class _HostCallFunction(Protocol):
    def __call__(self, *, address: str, args: List[CallArgument]) -> HostCallFunctionResult: ...

class _HostCanRun(Protocol):
    def __call__(self) -> bool: ...

class _HostDeclaredValue(Protocol):
    def __call__(self, *, pc: str, name: str, address: str) -> ValueDescription: ...

class _HostDescribeProcess(Protocol):
    def __call__(self) -> ProcessDescription: ...

class _HostDescribeThread(Protocol):
    def __call__(self) -> Thread: ...

class _HostDisassemble(Protocol):
    def __call__(self, *, address: str, count: int) -> List[Tuple[int, int, str]]: ...

class _HostEvaluate(Protocol):
    def __call__(self, *, level: int, expression: str) -> ValueDescription: ...

class _HostFailSystemCall(Protocol):
    def __call__(self, *, error: int) -> None: ...

class _HostFrameRegister(Protocol):
    def __call__(self, *, level: int, number: int) -> Union[None, str]: ...

class _HostFrameValues(Protocol):
    def __call__(self, *, level: int, arguments: bool) -> Dict[str, ValueDescription]: ...

class _HostFrames(Protocol):
    def __call__(self, *, start: int, count: int) -> FrameBatch: ...

class _HostFunctionAt(Protocol):
    def __call__(self, *, address: str) -> Union[FunctionFacts, None]: ...

class _HostFutexes(Protocol):
    def __call__(self) -> List[Tuple[int, str]]: ...

class _HostGlobalValue(Protocol):
    def __call__(self, *, name: str) -> Union[None, ValueDescription]: ...

class _HostGuestSpecs(Protocol):
    def __call__(self) -> List[GuestSpec]: ...

class _HostIsInSystemCall(Protocol):
    def __call__(self) -> bool: ...

class _HostIsLocal(Protocol):
    def __call__(self) -> bool: ...

class _HostJitDescriptors(Protocol):
    def __call__(self) -> List[str]: ...

class _HostLacksTables(Protocol):
    def __call__(self, *, address: str) -> bool: ...

class _HostLayout(Protocol):
    def __call__(self, *, name: str) -> Union[None, TypeLayout]: ...

class _HostListThreads(Protocol):
    def __call__(self) -> List[Thread]: ...

class _HostMappings(Protocol):
    def __call__(self) -> List[MappingDescription]: ...

class _HostModules(Protocol):
    def __call__(self) -> List[ModuleDescription]: ...

class _HostPendingRegister(Protocol):
    def __call__(self, *, number: int) -> Union[None, str]: ...

class _HostProgramState(Protocol):
    def __call__(self) -> ProgramState: ...

class _HostReadMemory(Protocol):
    def __call__(self, *, address: str, length: int) -> str: ...

class _HostReadRegister(Protocol):
    def __call__(self, *, name: str) -> str: ...

class _HostRegisters(Protocol):
    def __call__(self) -> List[RegisterDescription]: ...

class _HostRunToAnswer(Protocol):
    def __call__(self, *, timeout: int) -> bool: ...

class _HostSections(Protocol):
    def __call__(self, *, name: str) -> List[ModuleDescription]: ...

class _HostSelectThread(Protocol):
    def __call__(self, *, id: int) -> None: ...

class _HostSetTrap(Protocol):
    def __call__(self, *, address: str, isWanted: bool) -> None: ...

class _HostSignatureMask(Protocol):
    def __call__(self) -> Union[None, str]: ...

class _HostSourceAt(Protocol):
    def __call__(self, *, address: str) -> Union[None, SourceLine]: ...

class _HostSymbol(Protocol):
    def __call__(self, *, name: str) -> Union[None, str]: ...

class _HostSymbolAt(Protocol):
    def __call__(self, *, address: str) -> Union[None, SymbolOffset]: ...

class _HostSymbolInModule(Protocol):
    def __call__(self, *, name: str, start: str) -> Union[None, str]: ...

class _HostTemplateArgument(Protocol):
    def __call__(self, *, handle: int, index: int) -> str: ...

class _HostThreadRegister(Protocol):
    def __call__(self, *, thread: int, number: int) -> Union[None, str]: ...

class _HostTypeSource(Protocol):
    def __call__(self, *, handle: int, name: str) -> Union[None, str]: ...

class _HostValueAt(Protocol):
    def __call__(self, *, address: str, name: str) -> ValueDescription: ...

class _HostValueCast(Protocol):
    def __call__(self, *, handle: int, name: str) -> ValueDescription: ...

class _HostValueCharacters(Protocol):
    def __call__(self, *, handle: int) -> Characters: ...

class _HostValueChild(Protocol):
    def __call__(self, *, handle: int, key: Union[None, int, str]) -> ValueDescription: ...

class _HostValueChildren(Protocol):
    def __call__(self, *, handle: int, start: int, count: int) -> List[Tuple[str, Union[None, ValueDescription]]]: ...

class _HostValueText(Protocol):
    def __call__(self, *, handle: int, form: Literal["display", "float", "integer", "summary"]) -> str: ...

class _HostValueType(Protocol):
    def __call__(self, *, handle: int) -> TypeFacts: ...

class _HostWriteMemory(Protocol):
    def __call__(self, *, address: str, base64: str) -> None: ...

class _HostWriteRegister(Protocol):
    def __call__(self, *, name: str, value: str) -> None: ...
