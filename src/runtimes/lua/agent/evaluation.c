// Runs conditions, messages and expressions. Each gets a new Lua thread, which leaves the stopped one as it is, and can
// have a hook that breaks it off. It needs none of Lua's libraries.
#include "agent.h"

#define api shared.api

enum { NIL = 0, STRING = 4, TABLE = 5, ALL_RESULTS = -1, TAG_OFFSET = 8, DEBUG_WORDS = 24 };
// In instructions: a condition's budget, and how often an expression looks whether the debugger has broken it off.
enum { BUDGET = 100000000, INTERVAL = 10000, SPENT = 1 };
// In the stack of the new thread and in the frame of `run`; and in the environment's metatable.
enum { ENVIRONMENT = 1 };
enum { JOB_KEY = 1, GLOBALS_KEY };

typedef struct {
  Request request;
  int isForSite;
  // As `lua_getstack` would fill it in.
  Word call[DEBUG_WORDS];
} Job;

static void pop(State *L, int count) { api.lua_settop(L, -count - 1); }

static int raise(State *L, const char *message) {
  api.lua_pushstring(L, message);
  return api.lua_error(L);
}

static void make_room(State *L, State *in) {
  if (!api.lua_checkstack(in, 2)) raise(L, "stack overflow");
}

// For the values that the API does not reach in the same way in each version.
static void push_slot(State *L, const char *slot) {
  api.lua_pushnil(L);
  char *top = FIELD(char *, L, top) - SLOT_SIZE;
  *(Word *)top = *(const Word *)slot;
  top[TAG_OFFSET] = slot[TAG_OFFSET];
}

static void set_budget(State *L, int count) { FIELD(int, L, baseHookCount) = FIELD(int, L, hookCount) = count; }

static void on_count(State *L, Debug *event) {
  (void)event;
  if (!shared.evaluationCount) {
    // An expression has left a coroutine behind, which has inherited this hook.
    FIELD(Hook, L, hook) = 0;
    adopt(L);
  } else if (FIELD(int, L, baseHookCount) != INTERVAL || shared.breaksOff) {
    // From now on each instruction fails, so no `pcall` helps.
    set_budget(L, SPENT);
    raise(L, "The expression took too long, and was broken off.");
  }
}

// The call's variables -----------------------------------------------------------------------------------------------

static void push_function(State *L, Job *job) {
  State *owner = job->request.state;
  make_room(L, owner);
  api.lua_getinfo(owner, "f", (Debug *)job->call);
  api.lua_xmove(owner, L, 1);
}

// The number of the innermost local with a name, or minus that of an upvalue, or 0.
static int find_variable(State *L, Job *job, const char *name) {
  State *owner = job->request.state;
  const char *one;
  int found = 0;
  make_room(L, owner);
  for (int index = 1; (one = api.lua_getlocal(owner, (Debug *)job->call, index)); index++) {
    pop(owner, 1);
    if (is_same_text(one, name)) found = index;
  }
  if (found) return found;
  push_function(L, job);
  for (int index = 1; !found && (one = api.lua_getupvalue(L, -1, index)); index++) {
    pop(L, 1);
    if (is_same_text(one, name)) found = -index;
  }
  pop(L, 1);
  return found;
}

static void push_variable(State *L, Job *job, int number) {
  if (number < 0) {
    push_function(L, job);
    api.lua_getupvalue(L, -1, -number);
  } else {
    api.lua_getlocal(job->request.state, (Debug *)job->call, number);
    api.lua_xmove(job->request.state, L, 1);
  }
}

// A closure may outlive its evaluation. It then has no job, and sees only the globals.
static Job *job_of(State *L) {
  api.lua_getmetatable(L, ENVIRONMENT);
  api.lua_rawgeti(L, -1, JOB_KEY);
  Job *job = api.lua_touserdata(L, -1);
  pop(L, 2);
  return job;
}

// For the environment's metamethods. If their key is no variable, this pushes the globals and the key, and gives 0.
static int resolve(State *L, Job *job) {
  int number = job && api.lua_type(L, 2) == STRING ? find_variable(L, job, api.lua_tolstring(L, 2, 0)) : 0;
  if (number) return number;
  api.lua_getmetatable(L, ENVIRONMENT);
  api.lua_rawgeti(L, -1, GLOBALS_KEY);
  api.lua_pushvalue(L, 2);
  return 0;
}

static int on_index(State *L) {
  Job *job = job_of(L);
  int number = resolve(L, job);
  if (number) push_variable(L, job, number);
  else api.lua_gettable(L, -2);
  return 1;
}

static int on_new_index(State *L) {
  Job *job = job_of(L);
  int number = resolve(L, job);
  if (number < 0) push_function(L, job);
  api.lua_pushvalue(L, 3);
  if (number == 0) api.lua_settable(L, -3);
  else if (number < 0) api.lua_setupvalue(L, -2, -number);
  else api.lua_xmove(L, job->request.state, 1), api.lua_setlocal(job->request.state, (Debug *)job->call, number);
  return 0;
}

// It may push more below them.
static void push_globals(State *L, Job *job) {
  if (api.lua_getfenv) return push_function(L, job), api.lua_getfenv(L, -1);
  int number = find_variable(L, job, "_ENV");
  if (number) return push_variable(L, job, number);
  // A function that uses no global has no environment.
  push_slot(L, FIELD(char *, L, global) + shared.layout.registry);
  api.lua_rawgeti(L, -1, 2);
}

static int push_varargs(State *L, Job *job) {
  State *owner = job->request.state;
  int count = 0;
  if (!shared.layout.callSize) {
    for (; make_room(L, L), make_room(L, owner), api.lua_getlocal(owner, (Debug *)job->call, -count - 1); count++)
      api.lua_xmove(owner, L, 1);
    return count;
  }
  // 5.1 has no function for them.
  char *record = FIELD(char *, owner, firstCall) + FIELD(int, job->call, debugCall) * shared.layout.callSize;
  char *function = FIELD(char *, record, function), *prototype = FIELD(char *, *(char **)function, prototype);
  if (!FIELD(char, prototype, varargFlags)) return 0;
  char *slot = function + (1 + FIELD(unsigned char, prototype, parameterCount)) * SLOT_SIZE;
  for (; slot < FIELD(char *, record, base); slot += SLOT_SIZE, count++) make_room(L, L), push_slot(L, slot);
  return count;
}

// Compiling ----------------------------------------------------------------------------------------------------------

static const char *read_source(State *L, void *data, Word *size) {
  (void)L;
  const char *source = *(const char **)data;
  for (*size = 0; source && source[*size];) ++*size;
  *(const char **)data = 0;
  return source;
}

// Pushes a function and gives true, or else pushes a message. No source begins as bytecode does.
static int compile(State *L, const char *source) { return api.lua_load(L, read_source, &source, "=expression", "t") == 0; }

// Pushes the registry, and the key under which it has what breakpoints have compiled.
static void push_place_of_compiled(State *L) {
  push_slot(L, FIELD(char *, L, global) + shared.layout.registry);
  api.lua_pushlightuserdata(L, &shared);
}

// The debugger has a trap on `lua_load`, which a condition must not reach each time. It pushes more below the result.
static int compile_once(State *L, const char *source) {
  push_place_of_compiled(L);
  api.lua_rawget(L, -2);
  if (api.lua_type(L, -1) != TABLE) {
    shared.hasCompiled = 1;
    api.lua_createtable(L, 0, 0);
    push_place_of_compiled(L);
    api.lua_pushvalue(L, -3);
    api.lua_rawset(L, -3);
    pop(L, 1);
  }
  api.lua_pushstring(L, source);
  api.lua_rawget(L, -2);
  if (api.lua_type(L, -1) != NIL) return 1;
  if (!compile(L, source)) return 0;
  api.lua_pushstring(L, source);
  api.lua_pushvalue(L, -2);
  api.lua_rawset(L, -5);
  return 1;
}

void forget_compiled(State *L) {
  if (!shared.hasCompiled) return;
  push_place_of_compiled(L);
  api.lua_pushnil(L);
  api.lua_rawset(L, -3);
  pop(L, 1);
}

static void set_environment(State *L) {
  api.lua_pushvalue(L, ENVIRONMENT);
  if (api.lua_setfenv) api.lua_setfenv(L, -2);
  else api.lua_setupvalue(L, -2, 1);
}

// Running ------------------------------------------------------------------------------------------------------------

static int run(State *L) {
  Job *job = job_of(L);
  const Request *request = &job->request;
  int isCompiled = job->isForSite ? compile_once(L, request->expression) : compile(L, request->expression);
  if (!isCompiled && request->statement && !(isCompiled = compile(L, request->statement))) pop(L, 1);
  if (!isCompiled) return api.lua_error(L);
  set_environment(L);
  int below = api.lua_gettop(L) - 1;
  api.call(L, push_varargs(L, job), request->assignment ? 1 : ALL_RESULTS, 0, 0);
  if (request->assignment) {
    if (!compile(L, request->assignment)) return api.lua_error(L);
    set_environment(L);
    api.lua_pushvalue(L, -2);
    api.call(L, 1, 0, 0, 0);
  }
  return api.lua_gettop(L) - below;
}

static int to_text(State *L) {
  if (api.luaL_callmeta) api.luaL_callmeta(L, 1, "__tostring");
  return 1;
}

// Gives whether it succeeded. It pushes the results, or else the error.
static int attempt(State *thread, CFunction function, int argument, int resultCount) {
  api.lua_checkstack(thread, 8);
  api.lua_pushcclosure(thread, function, 0);
  api.lua_pushvalue(thread, argument);
  __sync_fetch_and_add(&shared.evaluationCount, 1);
  int status = api.protectedCall(thread, 1, resultCount, 0, 0, 0);
  __sync_fetch_and_sub(&shared.evaluationCount, 1);
  return status == 0;
}

// Puts what `__tostring` gives in the place of the top value, if that has one.
static void convert_top(State *thread) {
  int index = api.lua_gettop(thread);
  if (attempt(thread, to_text, index, 1)) {
    const char *text = FIELD(char *, thread, top) - SLOT_SIZE;
    pop(thread, 2);
    push_slot(thread, text);
  }
  api.lua_settop(thread, index);
}

// It lies on the hook's stack until that returns, and so do its results. Its own begins with the environment.
static State *new_thread(State *L) {
  // A finalizer may run now, and would make the line hook forget where it was.
  volatile char lastTraced[sizeof(Word)], *field = (char *)L + shared.layout.lastTraced;
  for (Word at = 0; at < shared.layout.lastTracedSize; at++) lastTraced[at] = field[at];
  State *thread = api.lua_checkstack(L, 4) ? api.lua_newthread(L) : 0;
  for (Word at = 0; at < shared.layout.lastTracedSize; at++) field[at] = lastTraced[at];
  if (!thread) return 0;
  FIELD(Hook, thread, hook) = on_count;
  FIELD(unsigned char, thread, hookMask) = COUNT_MASK;
  set_budget(thread, INTERVAL);
  api.lua_createtable(thread, 0, 0);
  api.lua_createtable(thread, 2, 2);
  api.lua_pushcclosure(thread, on_index, 0);
  api.lua_setfield(thread, -2, "__index");
  api.lua_pushcclosure(thread, on_new_index, 0);
  api.lua_setfield(thread, -2, "__newindex");
  api.lua_setmetatable(thread, ENVIRONMENT);
  return thread;
}

static int note_globals(State *L) {
  api.lua_getmetatable(L, ENVIRONMENT);
  push_globals(L, job_of(L));
  api.lua_rawseti(L, 2, GLOBALS_KEY);
  return 0;
}

static void set_job(State *thread, Job *job) {
  api.lua_checkstack(thread, 4);
  api.lua_getmetatable(thread, ENVIRONMENT);
  api.lua_pushlightuserdata(thread, job);
  api.lua_rawseti(thread, -2, JOB_KEY);
  pop(thread, 1);
}

// Pushes the results and then true, or an error and then false.
static int perform(State *thread, Job *job, int resultCount) {
  set_job(thread, job);
  set_budget(thread, job->isForSite ? BUDGET : INTERVAL);
  int succeeded = attempt(thread, note_globals, ENVIRONMENT, 0) && attempt(thread, run, ENVIRONMENT, resultCount);
  set_job(thread, 0);
  if (!succeeded) convert_top(thread);
  api.lua_pushboolean(thread, succeeded);
  return succeeded;
}

// Where records are an array, which the collector may move, Lua names one by its index.
static void begin_job(Job *job, State *owner, char *record) {
  job->request.state = owner;
  Word size = shared.layout.callSize;
  if (size) FIELD(int, job->call, debugCall) = (record - FIELD(char *, owner, firstCall)) / size;
  else FIELD(char *, job->call, debugCall) = record;
}

// 0 if the stack has no room.
State *evaluate(State *L, const Request *request) {
  Job job;
  job.request = *request, job.isForSite = 0;
  begin_job(&job, request->state, request->record);
  State *thread = new_thread(L);
  if (thread) perform(thread, &job, ALL_RESULTS);
  return thread;
}

// Whether a breakpoint counts. If so, `results` gets a value and its success for the condition, and unless that has
// failed for each part of the message.
int test_site(State *L, const Site *site, State **results) {
  if (!site->condition && !site->loggedCount) return 1;
  State *thread = *results ? *results : (*results = new_thread(L));
  if (!thread) return 0;
  Job job;
  job.request.statement = job.request.assignment = 0, job.isForSite = 1;
  begin_job(&job, L, FIELD(char *, L, call));
  if (site->condition) {
    job.request.expression = site->condition;
    if (!perform(thread, &job, 1)) return 1;
    if (!api.lua_toboolean(thread, -2)) return pop(thread, 2), 0;
  }
  for (Word index = 0; index < site->loggedCount; index++) {
    job.request.expression = site->logged[index];
    if (!perform(thread, &job, 1)) continue;
    pop(thread, 1);
    convert_top(thread);
    api.lua_pushboolean(thread, 1);
  }
  return 1;
}
