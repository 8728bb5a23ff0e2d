/* Finds the bytecodes of the plan's lines in the classes that are loaded, and has the JVM stop at them. */
#include <string.h>
#include "agent.h"

typedef struct {
  const BreakpointOrder *order;
  Binding binding;
} Breakpoint;

/* One place of a breakpoint. It counts while its line is the one at which that is bound. */
typedef struct {
  Position position;
  Breakpoint *breakpoint;
  int line;
} Site;

static List orders, breakpoints, sites;
/* The Positions at which the JVM has a breakpoint. */
static List armed;
static __thread Position passed;

static bool is_same(Position a, Position b) { return a.method == b.method && a.location == b.location; }

static bool counts(const Site *site) {
  return site->breakpoint->binding.state == BOUND && site->breakpoint->binding.detail == site->line;
}

static void add_site(Site added) {
  FOR_EACH(Site, site, sites) {
    if (site->breakpoint == added.breakpoint && is_same(site->position, added.position)) return;
  }
  append(&sites, &added, sizeof added);
}

/*
 * A line has several entries if it is returned to, as is the head of a `for` or a call with its arguments below. Only
 * the first is to stop. But each copy of a `finally` block is to stop too, and those begin with the same instruction.
 */
static void add_sites(Breakpoint *breakpoint, Method method, int line, const LineEntry *table, int count) {
  int size;
  uint8_t *code;
  if (JVMTI(GetBytecodes, method, &size, &code)) return;
  Location first = size;
  for (int i = 0; i < count; i++) {
    if (table[i].line == line && table[i].start < first) first = table[i].start;
  }
  for (int i = 0; i < count; i++) {
    Location start = table[i].start;
    if (table[i].line == line && start < size && code[start] == code[first])
      add_site((Site){{method, start}, breakpoint, line});
  }
  JVMTI(Deallocate, code);
}

static void bind_in_method(Breakpoint *breakpoint, Method method) {
  int count;
  LineEntry *table;
  if (is_bridge(method) || JVMTI(GetLineNumberTable, method, &count, &table)) return;
  Binding *binding = &breakpoint->binding;
  if (binding->state < LINE_WITHOUT_CODE) binding->state = LINE_WITHOUT_CODE;
  int last = binding->state == BOUND ? binding->detail : breakpoint->order->last_line, best = last + 1;
  for (int i = 0; i < count; i++) {
    if (table[i].line >= breakpoint->order->first_line && table[i].line < best) best = table[i].line;
  }
  if (best <= last) {
    binding->state = BOUND;
    binding->detail = best;
    add_sites(breakpoint, method, best, table, count);
  }
  JVMTI(Deallocate, table);
}

/* `name` is as in `java/util/Map$Entry;`. A class that does not name its file is taken for that of its outermost class. */
static bool is_from(const BreakpointOrder *order, const char *name, const char *file) {
  const char *package = order->names, *wanted = package + strlen(package) + 1;
  if (strncmp(name, package, strlen(package)) != 0) return false;
  name += strlen(package);
  if (strchr(name, '/')) return false;
  if (file) return strcmp(file, wanted) == 0;
  size_t length = strcspn(name, "$;");
  return strncmp(name, wanted, length) == 0 && wanted[length] == '.';
}

/* Says whether the class is from a file that has a breakpoint. */
static bool bind_in_class(Object type) {
  char *signature, *file;
  int status, count = 0;
  Method *methods = NULL;
  if (JVMTI(GetClassStatus, type, &status) || !(status & CLASS_IS_PREPARED)) return false;
  if (JVMTI(GetClassSignature, type, &signature, NULL)) return false;
  if (JVMTI(GetSourceFileName, type, &file)) file = NULL;
  bool is_wanted = false;
  FOR_EACH(Breakpoint, breakpoint, breakpoints) {
    if (!is_from(breakpoint->order, signature + 1, file)) continue;
    if (!is_wanted && JVMTI(GetClassMethods, type, &count, &methods)) break;
    is_wanted = true;
    /* An interface may have no code at all. */
    int state = file && count == 0 ? LINE_WITHOUT_CODE : CLASS_WITHOUT_LINES;
    if (breakpoint->binding.state < state) breakpoint->binding.state = state;
    for (int i = 0; i < count; i++) bind_in_method(breakpoint, methods[i]);
  }
  JVMTI(Deallocate, methods);
  JVMTI(Deallocate, file);
  JVMTI(Deallocate, signature);
  return is_wanted;
}

void resolve_breakpoints(Jni *jni, List next) {
  clear(&sites);
  clear(&breakpoints);
  clear(&orders);
  orders = next;
  for (size_t offset = 0; offset < orders.size;) {
    const BreakpointOrder *order = (const BreakpointOrder *)(orders.bytes + offset);
    append(&breakpoints, &(Breakpoint){order, {order->id, CLASS_NOT_LOADED, 0}}, sizeof(Breakpoint));
    offset += order->size;
  }
  int count;
  Object *types;
  if (breakpoints.size == 0 || JNI(PushLocalFrame, 1)) return;
  if (!JVMTI(GetLoadedClasses, &count, &types)) {
    for (int i = 0; i < count; i++) bind_in_class(types[i]);
    JVMTI(Deallocate, types);
  }
  JNI(PopLocalFrame, NULL);
}

static bool has(List positions, Position wanted) {
  FOR_EACH(Position, position, positions) {
    if (is_same(*position, wanted)) return true;
  }
  return false;
}

/* Adds a position to `next`, and gives the JVM's error if it will not stop there. */
static int keep_armed(List *next, Position position) {
  if (has(*next, position)) return 0;
  int error = has(armed, position) ? 0 : JVMTI(SetBreakpoint, position.method, position.location);
  if (error && error != ERROR_DUPLICATE) return error;
  append(next, &position, sizeof position);
  return 0;
}

void arm_breakpoints(void) {
  List next = {0};
  FOR_EACH(Site, site, sites) {
    int error = counts(site) ? keep_armed(&next, site->position) : 0;
    if (error) site->breakpoint->binding = (Binding){site->breakpoint->order->id, NOT_SET, error};
  }
  if (plan.stops_at_uncaught && uncaught_dispatcher) keep_armed(&next, (Position){uncaught_dispatcher, 0});
  FOR_EACH(Position, position, armed) {
    if (!has(next, *position)) JVMTI(ClearBreakpoint, position->method, position->location);
  }
  clear(&armed);
  armed = next;
}

List copy_bindings(void) {
  List bindings = {0};
  FOR_EACH(Breakpoint, breakpoint, breakpoints) append(&bindings, &breakpoint->binding, sizeof(Binding));
  return bindings;
}

List breakpoints_at(Method method, Location location) {
  List ids = {0};
  FOR_EACH(Site, site, sites) {
    if (counts(site) && is_same(site->position, (Position){method, location}))
      append(&ids, &site->breakpoint->order->id, sizeof(int32_t));
  }
  return ids;
}

void pass_breakpoint(Method method, Location location) {
  Position position = {method, location};
  passed = has(armed, position) ? position : (Position){0};
}

void on_class_prepare(Jvmti *jvmti, Jni *jni, Object thread, Object type) {
  lock();
  bool is_wanted = breakpoints.size > 0 && bind_in_class(type);
  if (is_wanted) arm_breakpoints();
  uint32_t revision = plan.revision;
  List bindings = is_wanted ? copy_bindings() : (List){0};
  unlock();
  if (is_wanted) report(jni, REPORT_BINDINGS, revision, bindings);
}

void on_breakpoint(Jvmti *jvmti, Jni *jni, Object thread, Method method, Location location) {
  bool is_passed = is_same(passed, (Position){method, location});
  passed = (Position){0};
  if (is_busy || is_passed) return;
  follow_plan(jni);
  lock();
  List ids = breakpoints_at(method, location);
  unlock();
  if (ids.size > 0) report_stop(jni, REPORT_LINE, 0, ids);
  if (method == uncaught_dispatcher && location == 0) on_uncaught_dispatch(jni, thread);
}
