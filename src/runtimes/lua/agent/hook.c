// Lua calls this at each call and return. It asks for lines only in the functions that have a breakpoint or are being
// stepped, and tells the debugger only of what may be a stop.
#include "agent.h"

enum { LUA_CLOSURE = 6, TAG_OFFSET = 8, VARIANT_BITS = 0x3f, YIELDED = 1, INSTRUCTION_SIZE = 4 };

// How a call stands to the one that a step starts from.
typedef enum { UNRELATED, INNER, SAME, OUTER } Relation;

extern char unwind_tables[];

// The debugger has a trap on it.
__attribute__((noinline)) void marker(Report *report) { __asm__ volatile("" : : "r"(report) : "memory"); }

static inline char *record_before(char *record) {
  return shared.layout.callSize ? record - shared.layout.callSize : FIELD(char *, record, previous);
}

// 0 for a C function.
static inline char *prototype_of(char *record) {
  char *slot = FIELD(char *, record, function);
  if ((slot[TAG_OFFSET] & VARIANT_BITS) != LUA_CLOSURE) return 0;
  char *closure = *(char **)slot;
  return shared.layout.isC && FIELD(char, closure, isC) ? 0 : FIELD(char *, closure, prototype);
}

static inline int is_among(char **globals, Word count, State *L) {
  while (count--)
    if (globals[count] == FIELD(char *, L, global)) return 1;
  return 0;
}

static inline int is_in_function(const Site *site, char *prototype) {
  return site->firstLine == FIELD(unsigned, prototype, firstLine) && site->length == FIELD(unsigned, prototype, length) &&
         is_same_text(site->chunkName, chunk_name(prototype));
}

static int has_left_step_thread(const Plan *plan) {
  State *L = plan->stepState;
  int status = FIELD(char, L, status);
  if (status) return status != YIELDED || !plan->isWaiting;
  char *first = shared.layout.callSize ? FIELD(char *, L, firstCall) : (char *)L + shared.layout.firstCall;
  return FIELD(char *, L, call) == first;
}

static inline Relation relation_of(const Plan *plan, State *L, char *record) {
  if (!is_among(plan->stepVms, plan->stepVmCount, L)) return UNRELATED;
  if (L != plan->stepState) return plan->stepState && has_left_step_thread(plan) ? OUTER : INNER;
  Word depth = FIELD(char *, record, function) - FIELD(char *, L, stack);
  if (depth > plan->stepDepth) return INNER;
  return depth == plan->stepDepth && prototype_of(record) == plan->stepPrototype ? SAME : OUTER;
}

static inline int is_stepped(const Plan *plan, Relation relation, char *prototype) {
  return relation >= SAME || (relation == INNER && plan->entersCalls && FIELD(int, prototype, lineCount));
}

static inline int wants_lines(const Plan *plan, State *L, char *record) {
  char *prototype = prototype_of(record);
  if (!prototype) return 0;
  for (Word index = 0; index < plan->siteCount; index++)
    if (is_in_function(&plan->sites[index], prototype)) return 1;
  return is_stepped(plan, relation_of(plan, L, record), prototype) || is_among(plan->vms, plan->staleCount, L);
}

// Obeys the debugger until its order is to go on. Without an answer, the agent removes itself.
static void converse(Report *report, Word kind) {
  State *L = report->state;
  for (report->kind = kind;;) {
    report->order = NO_ANSWER;
    // A debugger that was killed has left its trap there, which would end the program.
    if (!shared.canSeeDebugger || seems_traced()) marker(report);
    if (report->order == SURVEY) {
      survey(FIELD(char *, L, global), 1);
      report->kind = SURVEYED;
    } else if (report->order == EVALUATE) {
      report->results = evaluate(L, &report->request);
      report->kind = EVALUATED;
    } else {
      if (report->order == NO_ANSWER) shared.plan = 0;
      return;
    }
  }
}

__attribute__((noinline)) static void tell(State *L, Word kind) {
  Report report;
  report.state = L, report.results = 0, report.hitCount = 0;
  converse(&report, kind);
}

__attribute__((noinline)) static void on_line(const Plan *plan, State *L, Debug *event) {
  char *record = FIELD(char *, L, call), *prototype = prototype_of(record);
  char *pc = shared.layout.pc ? FIELD(char *, L, pc) : FIELD(char *, record, savedPc);
  Word position = (pc - FIELD(char *, prototype, code)) / INSTRUCTION_SIZE - 1;
  Relation relation = relation_of(plan, L, record);
  int isPassed = relation == SAME && plan->stepLine == FIELD(unsigned, event, debugLine);
  int mayEndStep = is_stepped(plan, relation, prototype) && !isPassed;

  Report report;
  report.state = L, report.results = 0, report.hitCount = 0;
  for (const Site *site = plan->sites; site < plan->sites + plan->siteCount && report.hitCount < MAX_HITS; site++) {
    if (site->position == position && is_in_function(site, prototype) && test_site(L, site, &report.results))
      report.hits[report.hitCount++] = site->id;
  }
  if (report.hitCount || mayEndStep) converse(&report, LINE);
}

// This is the first place that is safe for it, since it allocates.
__attribute__((noinline)) static void prepare(void) {
  if (__sync_lock_test_and_set(&shared.isPrepared, 1)) return;
  // From inside a container, a debugger outside cannot be seen.
  shared.canSeeDebugger = seems_traced();
  // A Lua that is compiled as C++ throws its errors through the agent's frames.
  if (shared.api.__register_frame) shared.api.__register_frame(unwind_tables);
}

// The mask for the code that runs next.
static inline int mask_for(const Plan *plan, State *L, int isReturn) {
  char *returning = FIELD(char *, L, call), *record = isReturn ? record_before(returning) : returning;
  int mask = CALL_MASK | RETURN_MASK | (wants_lines(plan, L, record) ? LINE_MASK : 0);
  Relation relation = isReturn ? relation_of(plan, L, record) : UNRELATED;
  if (relation == OUTER || (relation == SAME && !plan->stepLine)) {
    shared.awaited = L;
    shared.returnPc = prototype_of(record) ? FIELD(char *, record, savedPc) : 0;
    FIELD(int, L, hookCount) = 1;
    mask |= COUNT_MASK;
  }
  if (shared.layout.trap && mask & (LINE_MASK | COUNT_MASK)) {
    // After a return, the interpreter goes by the flag of either call.
    if (prototype_of(record)) FIELD(int, record, trap) = 1;
    if (prototype_of(returning)) FIELD(int, returning, trap) = 1;
  }
  return mask;
}

static inline Hook own_hook(int entry) { return (Hook)(shared.ownHooks[entry] << 8 >> 8); }
static inline int own_mask(int entry) { return shared.ownHooks[entry] >> 56; }

static inline void set_mask(State *L, int isReturn) {
  const Plan *plan;
  // The debugger may stop the thread in here, and write another plan.
  do {
    int entry = entry_of(L);
    if (entry < 0) return;
    plan = shared.plan;
    FIELD(unsigned char, L, hookMask) = own_mask(entry) | (plan ? mask_for(plan, L, isReturn) : 0);
    if (plan) continue;
    FIELD(Hook, L, hook) = own_hook(entry);
    forget_compiled(L);
  } while (plan != shared.plan);
}

__attribute__((noinline)) static void on_event(State *L, Debug *event) {
  int kind = *(int *)event, entry = entry_of(L);
  if (entry < 0) return;
  // In 5.1 this follows a return, once for each tail call. Later it stands for a call.
  if (kind == TAIL_EVENT) kind = shared.layout.callSize ? RETURN_EVENT : CALL_EVENT;
  int isAwaited = shared.awaited == L;
  if (isAwaited) shared.awaited = 0;
  isAwaited &= kind == COUNT_EVENT;

  if (!shared.isPrepared) prepare();
  const Plan *plan = shared.plan;
  if (plan && is_among(plan->vms, plan->staleCount, L)) tell(L, STALE), plan = shared.plan;
  if (plan && isAwaited && plan->stepVmCount) tell(L, RETURNED);
  if (plan && kind == LINE_EVENT) on_line(plan, L, event);
  set_mask(L, kind == RETURN_EVENT);
  if (own_mask(entry) & 1 << kind && !isAwaited) own_hook(entry)(L, event);
}

#define ENTRY(index) \
  void hook##index(State *L, Debug *event) { on_event(L, event); }
ENTRY(0) ENTRY(1) ENTRY(2) ENTRY(3) ENTRY(4) ENTRY(5) ENTRY(6) ENTRY(7)
ENTRY(8) ENTRY(9) ENTRY(10) ENTRY(11) ENTRY(12) ENTRY(13) ENTRY(14) ENTRY(15)
