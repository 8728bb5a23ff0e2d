// Lists your own tasks as threads in the Call Stack. Save to reload it in a running session.
import { defineScheduler } from 'framewright';

// This one is for: struct task { int id, line; const char *path; struct task *next; } *tasks;
export default defineScheduler({
  name: 'my-scheduler',
  plural: 'tasks',

  // It runs only as far as tasks are shown.
  *logicalThreads(target) {
    for (let next = target.global('tasks'); next && !next.isNull(); next = next.field('next')) {
      const task = next;
      yield {
        key: task.toBigInt(),
        name: `task ${task.field('id').toNumber()}`,
        // If a task has a native stack, give `registers: () => ({ pc, sp, … })` instead, and gdb unwinds it.
        *frames() {
          const source = { path: task.field('path').toText(), line: task.field('line').toNumber() };
          yield { name: 'script', source, variables: () => [{ name: 'line', value: String(source.line) }] };
        },
      };
    }
  },
});
