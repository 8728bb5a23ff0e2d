import { SYSTEM_PYTHON } from './cpython-support';
import { testTasks, testThreadStates } from './cpython-tasks';

testTasks(() => SYSTEM_PYTHON);
testThreadStates(() => SYSTEM_PYTHON, ['live', 'core']);
