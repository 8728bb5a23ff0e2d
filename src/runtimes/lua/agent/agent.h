// The agent that is copied into a debugged PUC Lua, as the hook of its threads. It is linked to nothing, and serves
// every version: the debugger fills in `shared`. Each struct here has its twin in ../debugger/protocol.ts.
#pragma GCC visibility push(hidden)

typedef unsigned long Word;
typedef struct lua_State State;
typedef struct lua_Debug Debug;
typedef void (*Hook)(State *, Debug *);
typedef int (*CFunction)(State *);
typedef const char *(*Reader)(State *, void *, Word *);

enum { CALL_EVENT, RETURN_EVENT, LINE_EVENT, COUNT_EVENT, TAIL_EVENT };
enum { CALL_MASK = 1, RETURN_MASK = 2, LINE_MASK = 4, COUNT_MASK = 8 };
enum { HOOK_COUNT = 16, MAX_HITS = 32, MAX_PROTOTYPES = 1 << 18, SLOT_SIZE = 16 };

// Lua's own functions. Where a version takes fewer arguments, it ignores the last ones.
typedef struct {
  State *(*lua_newthread)(State *);
  int (*lua_gettop)(State *);
  void (*lua_settop)(State *, int);
  int (*lua_checkstack)(State *, int);
  void (*lua_xmove)(State *, State *, int);
  void (*lua_pushvalue)(State *, int);
  void (*lua_pushnil)(State *);
  void (*lua_pushboolean)(State *, int);
  void (*lua_pushstring)(State *, const char *);
  void (*lua_pushlightuserdata)(State *, void *);
  void (*lua_pushcclosure)(State *, CFunction, int);
  void (*lua_createtable)(State *, int, int);
  void (*lua_gettable)(State *, int);
  void (*lua_settable)(State *, int);
  void (*lua_setfield)(State *, int, const char *);
  void (*lua_rawget)(State *, int);
  void (*lua_rawset)(State *, int);
  void (*lua_rawgeti)(State *, int, long);
  void (*lua_rawseti)(State *, int, long);
  int (*lua_getmetatable)(State *, int);
  int (*lua_setmetatable)(State *, int);
  int (*lua_type)(State *, int);
  int (*lua_toboolean)(State *, int);
  void *(*lua_touserdata)(State *, int);
  const char *(*lua_tolstring)(State *, int, Word *);
  int (*lua_getinfo)(State *, const char *, Debug *);
  const char *(*lua_getlocal)(State *, Debug *, int);
  const char *(*lua_setlocal)(State *, Debug *, int);
  const char *(*lua_getupvalue)(State *, int, int);
  const char *(*lua_setupvalue)(State *, int, int);
  int (*lua_load)(State *, Reader, void *, const char *name, const char *mode);
  int (*lua_error)(State *);
  void (*call)(State *, int arguments, int results, long, void *);
  int (*protectedCall)(State *, int arguments, int results, int handler, long, void *);
  // These may be missing.
  void (*lua_getfenv)(State *, int);
  int (*lua_setfenv)(State *, int);
  int (*luaL_callmeta)(State *, int, const char *);
  void (*__register_frame)(void *);
} Api;

// Offsets, unless they are sizes. One is 0 if this version lacks the field; ../versions.ts explains them.
typedef struct {
  Word status, top, global, call, stack, hook, hookMask, hookCount, baseHookCount, firstCall, pc;
  Word lastTraced, lastTracedSize;
  Word mainThreadDistance, registry, currentWhite, objects, whiteBits, prototypeType;
  Word function, savedPc, callSize, previous, base, trap;
  Word isC, prototype, code, length, lineCount, source, firstLine, parameterCount, varargFlags;
  Word text, isLongTextApart, debugLine, debugCall;
} Layout;

// Where a breakpoint stops. No address names the function, since it may be collected, and loaded again.
typedef struct {
  Word id, firstLine, length, position;
  const char *chunkName;
  // Lua that gives its condition, or 0, and the parts of its message.
  const char *condition;
  Word loggedCount;
  const char **logged;
} Site;

// What the user wants. The debugger never changes one, but writes another.
typedef struct {
  Word siteCount;
  const Site *sites;
  // The global states of the VMs that are hooked. The first ones are stale: they may have new functions or threads.
  Word vmCount, staleCount;
  char **vms;
  // Those in which a step may end.
  Word stepVmCount;
  char **stepVms;
  // The call that it starts from, the line that it passes over, and whether it waits for that call's coroutine.
  State *stepState;
  Word stepDepth;
  char *stepPrototype;
  Word stepLine, entersCalls, isWaiting;
} Plan;

typedef struct {
  Api api;
  Layout layout;
  // The agent's entries, which all do the same. Each stands for one hook of the program's own, with its mask in the
  // top byte; the first is for none. So a new thread inherits both, as it would inherit the program's.
  Hook hooks[HOOK_COUNT];
  Word ownHooks[HOOK_COUNT];
  // Without one, each thread gets its own hook back at its next event.
  const Plan *volatile plan;
  // The thread whose next instruction may end the step, and the pc of the call from which it returns.
  State *volatile awaited;
  char *volatile returnPc;
  volatile Word breaksOff;
  Word evaluationCount, hasCompiled, isPrepared, canSeeDebugger;
  // What the last survey found: each function's prototype, and its chunk's name.
  Word prototypeCount;
  char *prototypes[MAX_PROTOTYPES][2];
} Shared;

extern Shared shared;

enum { STALE = 1, SURVEYED, LINE, RETURNED, EVALUATED };
enum { NO_ANSWER, GO, SURVEY, EVALUATE };

// Lua code, and the call whose variables it sees.
typedef struct {
  State *state;
  char *record;
  // `statement` is tried if `expression` does not compile, and `assignment` is called with the result.
  const char *expression, *statement, *assignment;
} Request;

// The marker's argument. The debugger writes `order`, and for an evaluation `request`.
typedef struct {
  Word kind, order;
  State *state;
  // A thread whose stack holds a table and then the results. See evaluation.c.
  State *results;
  Request request;
  Word hitCount, hits[MAX_HITS];
} Report;

#define FIELD(type, object, name) (*(type volatile *)((char *)(object) + shared.layout.name))

static inline int is_same_text(const char *a, const char *b) {
  while (*a && *a == *b) a++, b++;
  return *a == *b;
}

// threads.c
void adopt(State *L);
int entry_of(State *L);
void survey(char *global, int adoptsThreads);
const char *chunk_name(char *prototype);

// evaluation.c
int test_site(State *L, const Site *site, State **results);
State *evaluate(State *L, const Request *request);
void forget_compiled(State *L);

// presence.c
int seems_traced(void);
