-- Runs inside a debugged LuaJIT, as its hook. The machine code in processors/ calls it before an instruction that has
-- a breakpoint or may end a step. It tests conditions and evaluates; the debugger decides the rest, at the marker.
--
-- It uses nothing that the program could have changed or left out: only `invoke`, which calls a C function with the
-- running lua_State and three numbers, and a private copy of the base library. `at` holds addresses and offsets.
local invoke, at = ...

local REGISTRY, GLOBALS = -10000, -10002
-- Where a value that follows the four numbers of `invoke` lies in the Lua stack, and so among its results.
local EXTRA = 5
local WORD = 8
local MODE = { flushAll = 0x200, interpretFunction = 0x002, compileFunction = 0x102, interpretChunk = 0x003 }
local NO_JIT_FLAG = 8
-- In instructions. The debugger breaks an evaluation off sooner, but it does not know when a condition runs.
local BUDGET = { condition = 1e8, evaluation = 2 ^ 31 - 1 }

local function push(address, a, b, value)
  local _, _, _, _, _, pushed = invoke(address, a, b, 0, value)
  return pushed
end

local function read(address) return (invoke(at.read, address, 0, 0)) end
local function readByte(address) return (invoke(at.readByte, address, 0, 0)) end
local function write(address, word) invoke(at.write, address, word, 0) end
local function readValue(address) return push(at.readValue, address, 0) end

invoke(at.luaJIT_setmode, 0, MODE.interpretChunk, 0)

local registry = push(at.lua_pushvalue, REGISTRY, 0)
-- The debugger has a trap on it. Hardly any program calls it, and here it gives 0: as a C function, no results.
local marker = push(at.lua_pushcclosure, at.lua_isyieldable, 0)
local base = {}
do
  local globals, loaded = push(at.lua_pushvalue, GLOBALS, 0), registry._LOADED
  registry._LOADED = {}
  invoke(at.lua_replace, GLOBALS, 0, 0, base)
  push(at.lua_pushcclosure, at.luaopen_base, 0)()
  invoke(at.lua_replace, GLOBALS, 0, 0, globals)
  registry._LOADED = loaded
end
local error, getfenv, ipairs, loadstring, pairs = base.error, base.getfenv, base.ipairs, base.loadstring, base.pairs
local select, setfenv, setmetatable, tostring = base.select, base.setfenv, base.setmetatable, base.tostring
local type, unpack = base.type, base.unpack

local function pack(...) return { count = select('#', ...), ... } end
local function weakTable(mode) return setmetatable({}, { __mode = mode }) end

-- Reading an order, as debugger/orders.ts writes it ------------------------------------------------------------------

local cursor

local function advance(bytes)
  cursor = cursor + bytes
  return cursor - bytes
end

local function nextNumber() return read(advance(WORD)) end
local function nextValue() return readValue(advance(WORD)) end

local function nextText()
  local length = nextNumber()
  return push(at.lua_pushlstring, advance(length), length)
end

local function nextList(nextItem)
  local list = {}
  for index = 1, nextNumber() do list[index] = nextItem() end
  return list
end

local function nextNames()
  local indices = {}
  for _ = 1, nextNumber() do
    local name = nextText()
    indices[name] = nextNumber()
  end
  return indices
end

-- Expressions --------------------------------------------------------------------------------------------------------

-- The stack moves when it grows, so a frame is known by its thread and its depth in bytes.
local function slotAddress(scope, slot) return read(scope.state + at.stackOffset) + scope.depth + slot * WORD end
local function functionOf(scope) return readValue(slotAddress(scope, -2)) end

-- The names of a frame, as an environment. A closure may outlive its evaluation, and then sees only the globals.
local function nextScope()
  local slots, upvalues = nextNames(), nextNames()
  local scope = { parameterCount = nextNumber() }
  scope.environment = setmetatable({}, {
    __index = function(_, name)
      if scope.state and slots[name] then return readValue(slotAddress(scope, slots[name])) end
      if scope.state and upvalues[name] then return push(at.lua_getupvalue, EXTRA, upvalues[name], functionOf(scope)) end
      return scope.globals[name]
    end,
    __newindex = function(_, name, value)
      if scope.state and slots[name] then
        invoke(at.writeValue, slotAddress(scope, slots[name]), 0, 0, value)
      elseif scope.state and upvalues[name] then
        invoke(at.lua_setupvalue, EXTRA, upvalues[name], 0, functionOf(scope), value)
      else
        scope.globals[name] = value
      end
    end,
  })
  return scope
end

-- A function with `...` has moved its frame above the arguments, and its link says how far.
local function varargsOf(scope)
  if scope.parameterCount < 0 then return end
  local link = read(slotAddress(scope, -1))
  local first, values = scope.parameterCount - (link - link % WORD) / WORD, {}
  for slot = first, -3 do values[slot] = readValue(slotAddress(scope, slot)) end
  return unpack(values, first, -3)
end

local function compile(scope, source)
  local compiled, problem = loadstring(source, '=expression', 't')
  if not compiled then return function() error(problem, 0) end end
  return setfenv(compiled, scope.environment)
end

local function guarded(budget, work, argument)
  local status, _, _, _, result = invoke(at.guarded, budget, 0, 0, work, argument)
  return status == 0, result
end

-- Calls `work` with the scope bound to a frame. It gives true and the result, or false and a message.
local function inFrame(scope, state, depth, budget, work)
  scope.state, scope.depth = state, depth
  scope.globals = getfenv(functionOf(scope))
  local succeeded, result = guarded(budget, work, scope)
  scope.state = nil
  if succeeded or type(result) == 'string' then return succeeded, result end
  local _, text = guarded(BUDGET.condition, tostring, result)
  return false, type(text) == 'string' and text or 'an error without a message'
end

-- Breakpoints --------------------------------------------------------------------------------------------------------

-- By the address after their instruction. A site whose function has been collected is void.
local sites, sitePrototypes = {}, weakTable('v')
local mutedSite

local function nextBreakpoint(scope)
  local id, condition, logged = nextNumber(), nextText(), nextList(nextText)
  local breakpoint = { id = id, logged = {} }
  if condition ~= '' then
    local test = compile(scope, 'return ' .. condition)
    breakpoint.test = function() return test(varargsOf(scope)) end
  end
  for index, expression in ipairs(logged) do
    local compute = compile(scope, 'return ' .. expression)
    breakpoint.logged[index] = function() return tostring((compute(varargsOf(scope)))) end
  end
  return breakpoint
end

-- For each breakpoint that counts: its id, its condition's error or false, and a success and a text for each message.
local function hitsAt(pc)
  local site, isMuted = sitePrototypes[pc] and sites[pc], pc == mutedSite
  mutedSite = site and site.mutes
  if not site or isMuted then return end
  local state, depth, hits = read(at.state), read(at.depth), nil
  for _, breakpoint in ipairs(site.breakpoints) do
    local succeeded, result = true, true
    if breakpoint.test then succeeded, result = inFrame(site.scope, state, depth, BUDGET.condition, breakpoint.test) end
    if result then
      local hit = { breakpoint.id, not succeeded and result }
      for _, log in ipairs(succeeded and breakpoint.logged or {}) do
        hit[#hit + 1], hit[#hit + 2] = inFrame(site.scope, state, depth, BUDGET.condition, log)
      end
      hits = hits or {}
      hits[#hits + 1] = hit
    end
  end
  return hits
end

-- Keeping functions in the interpreter -------------------------------------------------------------------------------

local wanted = { breakpoints = weakTable('k'), step = weakTable('k') }
-- For each function that is kept there, whether the program lets it be compiled.
local interpreted = weakTable('k')

local function flushTraces() invoke(at.luaJIT_setmode, 0, MODE.flushAll, 0) end

local function keepInterpreted(purpose, prototypes)
  wanted[purpose] = prototypes
  local isAnyNew = false
  for prototype, flagsAddress in pairs(prototypes) do
    if interpreted[prototype] == nil then
      interpreted[prototype] = readByte(flagsAddress) % (2 * NO_JIT_FLAG) < NO_JIT_FLAG
      invoke(at.luaJIT_setmode, EXTRA, MODE.interpretFunction, 0, prototype)
      isAnyNew = true
    end
  end
  for prototype, mayCompile in pairs(interpreted) do
    if not wanted.breakpoints[prototype] and not wanted.step[prototype] then
      interpreted[prototype] = nil
      if mayCompile then invoke(at.luaJIT_setmode, EXTRA, MODE.compileFunction, 0, prototype) end
    end
  end
  -- Any trace may have inlined one of them.
  if isAnyNew then flushTraces() end
end

local function nextPrototypes()
  local prototypes = weakTable('k')
  for _ = 1, nextNumber() do
    local prototype = nextValue()
    prototypes[prototype] = nextNumber()
  end
  return prototypes
end

-- Orders -------------------------------------------------------------------------------------------------------------

local threshold

-- The debugger names functions by their addresses, so nothing may be collected in mid-conversation.
local function pauseCollector()
  threshold = read(at.threshold)
  write(at.threshold, 2 ^ 47)
end

local function resumeCollector() write(at.threshold, threshold) end

-- The results of evaluations, which the debugger reads for as long as the stop lasts.
local results

-- Each gives the next report.
local orders = {}

function orders.survey()
  invoke(at.survey, 0, 0, 0)
  return 'surveyed'
end

function orders.flush()
  flushTraces()
  return 'done'
end

function orders.breakpoints()
  keepInterpreted('breakpoints', nextPrototypes())
  sites, sitePrototypes = {}, weakTable('v')
  for _ = 1, nextNumber() do
    local pc, prototype, mutes, scope = nextNumber(), nextValue(), nextNumber(), nextScope()
    sites[pc] = { mutes = mutes, scope = scope, breakpoints = nextList(function() return nextBreakpoint(scope) end) }
    sitePrototypes[pc] = prototype
  end
  return 'planted'
end

function orders.step()
  keepInterpreted('step', nextPrototypes())
  -- A trace would run past the step's end.
  if nextNumber() == 1 then flushTraces() end
  return 'done'
end

function orders.evaluate()
  local state, depth, scope = nextNumber(), nextNumber(), nextScope()
  local expression, mayBeStatement, assignTo = nextText(), nextNumber() == 1, nextText()
  local source = 'return ' .. expression
  if mayBeStatement and not loadstring(source) and loadstring(expression) then source = expression end
  local compute = compile(scope, source)
  local assign = assignTo ~= '' and compile(scope, assignTo .. ' = ...')
  -- Only the interpreter counts instructions.
  flushTraces()
  resumeCollector()
  local succeeded, result = inFrame(scope, state, depth, BUDGET.evaluation, function()
    local values = pack(compute(varargsOf(scope)))
    if assign then
      values.count = 1
      assign(values[1])
    end
    -- Memory alone does not say what C type a value has.
    values.text = values.count == 1 and type(values[1]) == 'cdata' and tostring(values[1])
    return values
  end)
  pauseCollector()
  if not succeeded then return 'failed', result end
  results = { result, results }
  return 'evaluated', result.text, unpack(result, 1, result.count)
end

local function remove()
  flushTraces()
  keepInterpreted('breakpoints', {})
  keepInterpreted('step', {})
  -- LuaJIT copies these handlers to the ones in use when the hook ends.
  for opcode = 0, at.opcodeCount - 1 do
    local entry = at.plainHandlers + opcode * WORD
    if read(entry) == at.stubs + opcode * at.stubSize then write(entry, read(at.originals + opcode * WORD)) end
  end
  sites = {}
  registry[at.name] = nil
  write(at.isLoaded, 0)
end

local function systemCall(...)
  for index, word in ipairs({ ... }) do write(at.request + (index - 1) * WORD, word) end
  return (invoke(at.systemCall, at.request, 0, 0))
end

local OPEN = { here = -100, closeOnExec = 0x80000 }
local UNTRACED = '\nTracerPid:\t0\n'

local function seemsTraced()
  local file = systemCall(at.sys_openat, OPEN.here, at.statusPath, OPEN.closeOnExec)
  if file < 0 then return true end
  local size = systemCall(at.sys_read, file, at.status, at.statusSize)
  systemCall(at.sys_close, file)
  for start = at.status, at.status + size - #UNTRACED do
    if readByte(start) == 10 and push(at.lua_pushlstring, start, #UNTRACED) == UNTRACED then return false end
  end
  return true
end

-- From inside a container, a debugger outside cannot be seen.
local canSeeDebugger = seemsTraced()

-- Reports, and obeys until the order is to go on. It gives false if no debugger is there.
local function converse(...)
  write(at.orders, 0)
  -- A debugger that was killed has left its trap there, which would end the program.
  if canSeeDebugger and not seemsTraced() then return false end
  marker(...)
  if read(at.orders) == 0 then return false end
  cursor = at.orders
  local order = nextText()
  if order == 'go' then return true end
  return converse(orders[order]())
end

local function report(...)
  pauseCollector()
  local isAnswered = converse(...)
  resumeCollector()
  results = nil
  if not isAnswered then remove() end
  return isAnswered
end

registry[at.name] = function()
  local isWatched = read(at.isWatched) == 1
  if isWatched and not report('reached') then return end
  local hits = hitsAt(read(at.pc))
  if hits or isWatched then report('line', hits) end
end
